//! A place in a text, as numbers and as an underlined excerpt.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

/// How many characters an excerpt keeps on each side of a fault's start. A whole file may be one
/// line, and this many on both sides still fit a wide window.
const CONTEXT: usize = 50;

/// A stretch of a file. Lines and columns count from 1, and columns count characters.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Span {
    /// The line of its first character.
    pub line: usize,
    /// The column of its first character.
    pub column: usize,
    /// The line on which it ends.
    pub end_line: usize,
    /// The column just past its last character.
    pub end_column: usize,
}

impl Span {
    /// Where these `bytes` of `text` stand. Bytes past the end stand at the end.
    pub(crate) fn of(text: &str, bytes: Range<usize>) -> Self {
        let (line, column) = line_and_column(text, bytes.start);
        let (end_line, end_column) = line_and_column(text, bytes.end);
        Self { line, column, end_line, end_column }
    }
}

fn line_and_column(text: &str, offset: usize) -> (usize, usize) {
    let before = &text[..text.floor_char_boundary(offset)];
    let line = 1 + before.matches('\n').count();
    let column = 1 + before.chars().rev().take_while(|&c| c != '\n').count();
    (line, column)
}

/// The line of `text` on which these `bytes` start, with its number, and with them underlined.
pub(crate) fn excerpt(text: &str, bytes: Range<usize>) -> String {
    let start = text.floor_char_boundary(bytes.start);
    let (before, after) = text.split_at(start);
    let shown_start = start - context_bytes(before.chars().rev());
    let shown_end = start + context_bytes(after.chars());
    let end = text.floor_char_boundary(bytes.end.clamp(start, shown_end));

    let (line, _) = line_and_column(text, start);
    let underline = AnnotationKind::Primary.span(start - shown_start..end - shown_start);
    let snippet =
        Snippet::source(&text[shown_start..shown_end]).line_start(line).annotation(underline);
    Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)])
}

/// The length in bytes of as many of these characters as an excerpt shows.
fn context_bytes(outwards: impl Iterator<Item = char>) -> usize {
    outwards.take_while(|&c| c != '\n').take(CONTEXT).map(char::len_utf8).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters() {
        let span = Span::of("a\nKöln = 12\n", 10..12);
        assert_eq!(span, Span { line: 2, column: 8, end_line: 2, end_column: 10 });
    }

    #[test]
    fn an_excerpt_of_a_long_line_is_short() {
        let text = format!("{0}fault{0}", "x".repeat(10_000));
        let shown = excerpt(&text, 10_000..10_005);
        assert!(shown.contains("xfaultx") && shown.contains(" ^^^^^"), "{shown}");
        assert!(shown.len() < 5 * CONTEXT, "{shown}");
    }

    #[test]
    fn any_bytes_can_be_underlined() {
        let text = "é\t東\n\n\u{7f}e\u{301}\n";
        for start in 0..text.len() + 2 {
            for end in start..text.len() + 2 {
                let shown = excerpt(text, start..end);
                assert!(shown.contains('^'), "{start}..{end}:\n{shown}");
            }
        }
    }
}
