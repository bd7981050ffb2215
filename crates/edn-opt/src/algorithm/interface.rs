//! What the solver asks of an algorithm.

use crate::error::Error;
use crate::plan::Exchange;
use crate::search::Search;
use crate::status::Status;

/// A way to improve a flow, one step at a time.
///
/// The solver owns the loop, the time limit and progress. When the steps end, it turns the flow
/// into routes and certifies them, so an algorithm of your own gets all that the others get.
///
/// ```
/// use edn_opt::{Algorithm, Error, Sampling, Search, Status};
///
/// /// The classical Frank–Wolfe method, with steps of 2/(k + 2).
/// struct Classical;
///
/// impl Algorithm for Classical {
///     fn name(&self) -> &str {
///         "classical"
///     }
///
///     fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error> {
///         let vertex = search.maximize(search.gradient(Sampling::latin_hypercube(256))?)?;
///         let share = 2.0 / (search.steps() as f64 + 2.0);
///         search.set_flow(search.flow().mix(1.0 - share, &vertex, share));
///         Ok((search.steps() == 49).then_some(Status::Completed))
///     }
/// }
/// ```
pub trait Algorithm {
    /// The name that its plans carry.
    fn name(&self) -> &str;

    /// Takes one step, and returns a status if it was the last. A new search starts with
    /// [`Search::steps`] at zero.
    ///
    /// # Errors
    /// A setting is out of range, or the search returned an error.
    fn step(&mut self, search: &mut Search) -> Result<Option<Status>, Error>;

    /// How many steps it takes, if that is known in advance.
    fn planned_steps(&self) -> Option<usize> {
        None
    }

    /// The rounds and messages of the search so far, if it is a protocol. The plan carries them.
    fn exchange(&self) -> Option<Exchange> {
        None
    }

    /// Called when a time limit or cancelling ends the search, before its flow becomes the plan.
    ///
    /// By default the flow stays as it is. An algorithm whose flow is only part of a plan until
    /// its last step can complete it here, and should be quick about it.
    fn finish_early(&mut self, _search: &mut Search) {}
}
