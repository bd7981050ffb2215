/// The largest mean count, rate × horizon, of a channel.
// Counts are held in doubles, which must still tell a count from the next with digits to spare.
pub const MAX_MEAN_COUNT: f64 = 1e12;
