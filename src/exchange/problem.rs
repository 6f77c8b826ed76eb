use super::MAX_NESTING;
use crate::brep::Model;

/// Why an entity gives no shape.
#[derive(Debug)]
pub(super) enum Problem<E> {
    /// The file is damaged, and nothing in it can be trusted.
    Fatal(E),
    /// This shape cannot be had. The others stand, and this one is reported.
    Unusable(String),
}

impl<E> From<E> for Problem<E> {
    fn from(error: E) -> Self {
        Self::Fatal(error)
    }
}

/// Passes on what is fatal, and adds to `log` what is not.
pub(super) fn logged<T, E>(result: Result<T, Problem<E>>, log: &mut Vec<String>) -> Result<Option<T>, E> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(Problem::Fatal(error)) => Err(error),
        Err(Problem::Unusable(cause)) => {
            log.push(cause);
            Ok(None)
        }
    }
}

/// A part is read once, so assemblies that a file lists from the bottom up are never deep while they are read.
pub(super) fn check_depth(model: &Model) -> Result<(), String> {
    if model.depth() > MAX_NESTING {
        return Err(format!("its assemblies nest deeper than the limit of {MAX_NESTING}"));
    }
    Ok(())
}

/// Stops references that multiply from level to level, which would make a small file take for ever.
pub(super) struct Budget(usize);

impl Budget {
    pub const SPENT: &str =
        "its entities are reused so often that they come to more than 100 times their number";

    pub fn new(entities: usize) -> Self {
        Self(1_000_000 + 100 * entities)
    }

    /// False once the budget is spent.
    pub fn spend(&mut self, steps: usize) -> bool {
        self.0 = self.0.saturating_sub(steps);
        self.0 > 0
    }
}
