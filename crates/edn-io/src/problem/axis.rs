//! What a run of numbers stands for, and how a table's entries are matched to it.

/// What the entries of a vector, or the columns of a table, stand for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis<'a> {
    /// What one entry is called in messages: "experiment" or "feature".
    pub(super) noun: &'static str,
    /// How many there must be, if that is known.
    pub(super) size: Option<usize>,
    /// Their names, if they have any.
    pub(super) names: Option<&'a [String]>,
}

impl Axis<'_> {
    /// Features of which nothing is known yet.
    pub(super) const ANY_FEATURES: Self = Self { noun: "feature", size: None, names: None };

    /// Fails, with the cause, unless `count` entries fit the axis.
    pub(super) fn check_size(self, count: usize) -> Result<(), String> {
        match self.size {
            Some(size) if size != count => Err(format!(
                "expected {size} numbers, one for each {}, and found {count}",
                self.noun
            )),
            _ => Ok(()),
        }
    }

    /// For each place on the axis, which of `count` entries belongs there: by name where both
    /// sides have names, and otherwise by position.
    pub(super) fn align(
        self,
        count: usize,
        names: Option<&[String]>,
    ) -> Result<Vec<usize>, String> {
        self.check_size(count)?;
        match (meaningful(self.names), meaningful(names)) {
            (Some(wanted), Some(found)) if wanted != found => self.match_names(wanted, found),
            _ => Ok((0..count).collect()),
        }
    }

    /// The place in `found` of each `wanted` name. An exact match wins over one in another case.
    fn match_names(self, wanted: &[String], found: &[String]) -> Result<Vec<usize>, String> {
        let absent = |name: &String| {
            let noun = self.noun;
            let hint = edn_text::suggest(name, found.iter().map(String::as_str));
            format!("has no entry for the {noun} `{name}` ({hint}); make the names agree")
        };
        let places = edn_text::match_headings(wanted, found);
        wanted.iter().zip(places).map(|(name, place)| place.ok_or_else(|| absent(name))).collect()
    }
}

/// The names, unless they are 0, 1, 2, …, which is what pandas writes where there are none.
pub(super) fn meaningful(names: Option<&[String]>) -> Option<&[String]> {
    names.filter(|names| names.iter().enumerate().any(|(index, name)| *name != index.to_string()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn align(wanted: [&str; 2], found: [&str; 2]) -> Result<Vec<usize>, String> {
        let wanted = wanted.map(String::from);
        let axis = Axis { noun: "feature", size: Some(2), names: Some(&wanted) };
        axis.align(2, Some(&found.map(String::from)))
    }

    #[test]
    fn names_match_in_any_order_and_case() {
        assert_eq!(align(["dose", "Time"], ["time", "DOSE"]), Ok(vec![1, 0]));
        assert_eq!(align(["t", "T"], ["T", "t"]), Ok(vec![1, 0]));
    }

    #[test]
    fn numbered_headings_go_by_position() {
        assert_eq!(align(["dose", "time"], ["0", "1"]), Ok(vec![0, 1]));
    }

    #[test]
    fn no_entry_serves_twice() {
        assert!(align(["t", "T"], ["t", "dose"]).unwrap_err().contains("the feature `T`"));
    }
}
