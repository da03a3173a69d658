//! What a run solves: a classic instance or a shop.

use std::sync::Arc;

use super::{Instance, Objective, Reduction, Shop, Time};

#[derive(Clone, Debug)]
pub enum Problem {
    Classic(Arc<Instance>),
    /// A shop for the classic engines.
    Reduced(Arc<Reduction>),
    /// A shop for its own engines, with its [modes as an instance](Shop::modes_as_instance).
    Shop(Arc<Shop>, Arc<Instance>),
}

impl Problem {
    /// The simplest form that is exact.
    pub fn of(shop: Arc<Shop>) -> Self {
        match Reduction::new(&shop) {
            Some(reduction) if shop.parts().is_empty() => Self::Classic(reduction.instance),
            Some(reduction) => Self::Reduced(Arc::new(reduction)),
            None => Self::unreduced(shop),
        }
    }

    pub fn unreduced(shop: Arc<Shop>) -> Self {
        let modes = Arc::new(shop.modes_as_instance());
        Self::Shop(shop, modes)
    }

    /// The instance whose operations the stage loop's moves and the open work are numbered by.
    pub fn instance(&self) -> &Arc<Instance> {
        match self {
            Self::Classic(instance) | Self::Shop(_, instance) => instance,
            Self::Reduced(reduction) => &reduction.instance,
        }
    }

    pub fn shop(&self) -> Option<&Arc<Shop>> {
        match self {
            Self::Classic(_) => None,
            Self::Reduced(reduction) => Some(&reduction.shop),
            Self::Shop(shop, _) => Some(shop),
        }
    }

    pub fn objective(&self) -> Objective {
        self.shop().map_or(Objective::Makespan, |shop| shop.objective())
    }

    pub fn op_count(&self) -> usize {
        self.shop().map_or(self.instance().op_count(), |shop| shop.op_count())
    }

    /// The objective that a value of the engines stands for.
    pub fn to_objective(&self, value: Time) -> Time {
        if let Self::Reduced(reduction) = self { reduction.objective(value) } else { value }
    }

    /// A bound on the objective as a value of the engines.
    pub fn to_value(&self, bound: Time) -> Time {
        if let Self::Reduced(reduction) = self { reduction.makespan(bound) } else { bound }
    }
}

impl From<Instance> for Problem {
    fn from(instance: Instance) -> Self {
        Self::Classic(Arc::new(instance))
    }
}

impl From<Arc<Instance>> for Problem {
    fn from(instance: Arc<Instance>) -> Self {
        Self::Classic(instance)
    }
}
