//! Taking digits, words and marks off the front of a timestamp.

/// What is left of a text. A method that finds nothing takes nothing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scanner<'a>(pub(super) &'a str);

impl<'a> Scanner<'a> {
    pub(super) fn digits(&mut self) -> &'a str {
        self.take_while(|c| c.is_ascii_digit())
    }

    pub(super) fn word(&mut self) -> &'a str {
        self.take_while(char::is_alphabetic)
    }

    /// Skips any run of white space and `marks`.
    pub(super) fn skip(&mut self, marks: &[char]) {
        self.take_while(|c| c.is_whitespace() || marks.contains(&c));
    }

    /// Takes one of `marks`, and the digits that must follow it.
    pub(super) fn digits_after(&mut self, marks: &[char]) -> Option<&'a str> {
        let mut ahead = Self(self.0.strip_prefix(marks)?);
        let digits = ahead.digits();
        if digits.is_empty() {
            return None;
        }
        *self = ahead;
        Some(digits)
    }

    /// Takes the first of `texts` that comes next, in any letter case, and says whether one did.
    pub(super) fn take_any(&mut self, texts: &[&str]) -> bool {
        for text in texts {
            if let Some((front, rest)) = self.0.split_at_checked(text.len())
                && front.eq_ignore_ascii_case(text)
            {
                self.0 = rest;
                return true;
            }
        }
        false
    }

    fn take_while(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.0.split_at(self.0.find(|c| !belongs(c)).unwrap_or(self.0.len()));
        self.0 = rest;
        taken
    }
}
