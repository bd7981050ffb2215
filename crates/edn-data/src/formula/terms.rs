//! The algebra of terms, after Wilkinson and Rogers (1973): `a * b` is `a + b + a:b`.

use std::collections::HashSet;

use edn_design::MAX_FEATURES;

use crate::error::Error;

/// The most variables that may be multiplied out in one formula, duplicates included. That takes
/// well under a second, and is several times what a model within the limit on features needs.
const MAX_WORK: usize = 4_000_000;

/// A product of distinct variables, by their places in the formula, in rising order.
pub(crate) type Term = Vec<usize>;

/// A sum of distinct terms, in the order in which they first appear.
#[derive(Debug, Clone, Default)]
pub(super) struct Terms {
    list: Vec<Term>,
    members: HashSet<Term>,
}

impl Terms {
    pub(super) fn of(variable: usize) -> Self {
        let term = vec![variable];
        Self { list: vec![term.clone()], members: HashSet::from([term]) }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// In R's order: main effects, then interactions of two, and so on.
    pub(super) fn into_sorted(mut self) -> Vec<Term> {
        self.list.sort_by_key(Vec::len);
        self.list
    }

    fn insert(&mut self, term: Term) -> Result<(), Error> {
        if self.members.insert(term.clone()) {
            self.list.push(term);
        }
        if self.list.len() > MAX_FEATURES {
            return Err(too_large());
        }
        Ok(())
    }
}

/// The operators on sums of terms, which keep count of their work.
#[derive(Debug, Default)]
pub(super) struct Expansion {
    work: usize,
}

impl Expansion {
    /// `a + b`.
    pub(super) fn add(&mut self, mut a: Terms, b: &Terms) -> Result<Terms, Error> {
        for term in &b.list {
            self.charge(term.len())?;
            a.insert(term.clone())?;
        }
        Ok(a)
    }

    /// `a - b`: the terms of `a` that `b` lacks.
    pub(super) fn remove(&mut self, mut a: Terms, b: &Terms) -> Result<Terms, Error> {
        self.charge(a.list.iter().map(Vec::len).sum())?;
        a.list.retain(|term| !b.members.contains(term));
        a.members.retain(|term| !b.members.contains(term));
        Ok(a)
    }

    /// `a:b`: each term of one times each of the other. A variable times itself is itself.
    pub(super) fn interact(&mut self, a: &Terms, b: &Terms) -> Result<Terms, Error> {
        let mut products = Terms::default();
        for left in &a.list {
            for right in &b.list {
                self.charge(left.len() + right.len())?;
                products.insert(product([left, right]))?;
            }
        }
        Ok(products)
    }

    /// `a * b`, which is `a + b + a:b`.
    pub(super) fn cross(&mut self, a: Terms, b: &Terms) -> Result<Terms, Error> {
        let interactions = self.interact(&a, b)?;
        let main_effects = self.add(a, b)?;
        self.add(main_effects, &interactions)
    }

    /// `a / b`: `a`, and `b` within all the variables of `a`.
    pub(super) fn nest(&mut self, a: Terms, b: &Terms) -> Result<Terms, Error> {
        self.charge(a.list.iter().map(Vec::len).sum())?;
        let mut outer = Terms::default();
        outer.insert(product(&a.list))?;
        let within = self.interact(&outer, b)?;
        self.add(a, &within)
    }

    /// `a^order`: the interactions of up to `order` of the terms of `a`.
    pub(super) fn power(&mut self, a: &Terms, order: usize) -> Result<Terms, Error> {
        let mut power = a.clone();
        for _ in 1..order.min(a.list.len()) {
            power = self.cross(power, a)?;
        }
        Ok(power)
    }

    fn charge(&mut self, work: usize) -> Result<(), Error> {
        self.work += work;
        if self.work > MAX_WORK { Err(too_large()) } else { Ok(()) }
    }
}

fn product<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Term {
    let mut variables: Term = terms.into_iter().flatten().copied().collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}

fn too_large() -> Error {
    Error::model(format!(
        "is too large to expand, since the limit is {MAX_FEATURES} terms; \
         ask for interactions of a lower order, as in `(a + b + c)^2`"
    ))
}
