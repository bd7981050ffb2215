//! Rates that learners, links and sources agree on by messages, with nobody in charge.
//!
//! A `learner` estimates its own utility, from all that its `view` shows it, and trades for rates. The `post` carries its reports to the
//! resources and their notices back, late or not at all. The `protocol` runs the rounds, and `method`
//! makes an algorithm of it. A round needs nothing of the problem or the search that is not public.

mod learner;
mod method;
mod post;
mod protocol;
mod view;

pub use self::method::Distributed;
pub(crate) use self::protocol::Protocol;
