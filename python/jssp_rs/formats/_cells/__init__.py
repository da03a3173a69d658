"""From a file to cells, headings and times, and back. Instances and schedules both use it."""
