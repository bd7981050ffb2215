//! A set of numbers that mostly come in order.

use std::collections::BTreeMap;

/// Its memory grows with the gaps, and not with the numbers.
#[derive(Debug, Default)]
pub(super) struct Seen {
    /// One more than the highest.
    end: u64,
    /// The start and the end of each range below that which it lacks.
    gaps: BTreeMap<u64, u64>,
}

impl Seen {
    /// Adds a number, and says whether it is new.
    pub(super) fn insert(&mut self, number: u64) -> bool {
        let around = match self.gaps.range(..=number).next_back() {
            _ if number >= self.end => {
                [(std::mem::replace(&mut self.end, number + 1), number), (0, 0)]
            }
            Some((&start, &end)) if number < end => {
                self.gaps.remove(&start);
                [(start, number), (number + 1, end)]
            }
            _ => return false,
        };
        self.gaps.extend(around.into_iter().filter(|(start, end)| start < end));
        true
    }

    /// How many it lacks below its highest.
    pub(super) fn missing(&self) -> u64 {
        self.gaps.iter().map(|(start, end)| end - start).sum()
    }

    pub(super) fn count(&self) -> u64 {
        self.end - self.missing()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_set() {
        let (mut seen, mut plain) = (Seen::default(), BTreeSet::new());
        for number in (0..500_u64).map(|step| (step * step + 7 * step) % 101) {
            assert_eq!(seen.insert(number), plain.insert(number));
            assert_eq!(seen.count(), plain.len() as u64);
            assert_eq!(seen.missing(), plain.last().unwrap() + 1 - seen.count());
        }
    }
}
