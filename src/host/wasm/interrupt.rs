//! Nothing can interrupt a module. Whoever embeds it ends it from outside.

/// The time that a run is given to tidy up when the process is ended. Here it never begins.
pub struct GracePeriod;

impl GracePeriod {
    /// Asks for one.
    pub fn new() -> GracePeriod {
        GracePeriod
    }

    /// Whether the run should stop now.
    pub fn has_begun(&self) -> bool {
        false
    }
}
