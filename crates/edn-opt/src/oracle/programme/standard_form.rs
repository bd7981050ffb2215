//! What the two interior-point methods take, and what they return.

/// An entry of a sparse matrix. Entries at one place add up.
pub(super) type Entry = faer::sparse::Triplet<usize, usize, f64>;

/// Minimise `costs·x + ½xᵀPx`, where each row of `Ax` equals its limit or is at most that.
#[derive(Debug)]
pub(super) struct StandardForm<'a> {
    pub(super) costs: Vec<f64>,
    /// The upper triangle of `P`.
    pub(super) curvature: Vec<Entry>,
    /// Whether each variable must be zero or more.
    pub(super) is_bounded: &'a [bool],
    /// `A`.
    pub(super) constraints: &'a [Entry],
    pub(super) limits: &'a [f64],
    pub(super) is_inequality: &'a [bool],
}

#[derive(Debug)]
pub(super) struct Optimum {
    pub(super) values: Vec<f64>,
    /// The dual of each variable's bound; zero if it has none.
    pub(super) reduced_costs: Vec<f64>,
    /// The dual of each row.
    pub(super) prices: Vec<f64>,
}
