//! The text that has come and is not yet done with, line by line.

use memchr::memchr;

/// Text whose lines end in `\n`, and a place in it.
#[derive(Debug, Default)]
pub(super) struct Lines {
    text: String,
    /// Where the next line starts.
    next: usize,
    /// Where the row starts that is being read. The text from there can be read again.
    row_start: usize,
    /// How much of the next line has been searched for its ending in vain.
    searched: usize,
    /// Whether what comes is the rest of a line that was given up.
    is_passing: bool,
    pub(super) is_finished: bool,
    /// Whether the ending of the last line had to be added.
    was_unended: bool,
    /// The line endings that have come.
    pub(super) endings: usize,
}

impl Lines {
    pub(super) fn push(&mut self, text: &str) {
        self.text.drain(..self.row_start);
        self.next -= std::mem::take(&mut self.row_start);
        self.text += text;
        self.endings += memchr::memchr_iter(b'\n', text.as_bytes()).count();
        self.was_unended = self.is_finished && !self.text.is_empty() && !self.text.ends_with('\n');
        if self.was_unended {
            self.text.push('\n');
        }
    }

    /// All the text from the next line on.
    pub(super) fn rest(&self) -> &str {
        &self.text[self.next..]
    }

    /// The text of the present row so far.
    pub(super) fn row(&self) -> &str {
        &self.text[self.row_start..self.next]
    }

    /// Goes to the next line, and returns its length if all of it has come.
    pub(super) fn find_line(&mut self, starts_row: bool) -> Option<usize> {
        if self.is_passing {
            self.pass_line();
        }
        if starts_row {
            self.row_start = self.next;
        }
        let ending = memchr(b'\n', &self.rest().as_bytes()[self.searched..]);
        let length = ending.map(|ending| self.searched + ending);
        self.searched = if length.is_some() { 0 } else { self.rest().len() };
        length
    }

    /// Moves on by so many bytes, and returns them.
    pub(super) fn take(&mut self, bytes: usize) -> &str {
        self.next += bytes;
        &self.text[self.next - bytes..self.next]
    }

    /// Whether the line that was last taken is the text's last, and had no ending.
    pub(super) fn is_at_unended_line(&self) -> bool {
        self.was_unended && self.rest().is_empty()
    }

    /// Goes back to the start of the present row.
    pub(super) fn rewind(&mut self) {
        (self.next, self.searched) = (self.row_start, 0);
    }

    /// Passes over the next line, even if not all of it has come.
    pub(super) fn pass_line(&mut self) {
        let ending = memchr(b'\n', self.rest().as_bytes());
        self.next += ending.map_or(self.rest().len(), |ending| ending + 1);
        self.row_start = self.next;
        self.is_passing = ending.is_none();
    }
}
