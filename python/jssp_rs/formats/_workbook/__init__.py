"""The planner's workbook: orders, routings, machines, shifts, downtime and changeovers."""
