//! The words and signs of a formula.

use std::ops::Range;

use super::arithmetic::Comparison;
use crate::error::Error;

/// The longest formula, in bytes. It is room for thousands of columns.
const MAX_LENGTH: usize = 1 << 16;

/// Characters that stand for themselves.
const SIGNS: &str = "~+-*/:^(),=&|!";

/// Each comes before any that it starts with.
const COMPARISONS: [(&str, Comparison); 6] = [
    ("<=", Comparison::AtMost),
    (">=", Comparison::AtLeast),
    ("==", Comparison::Equal),
    ("!=", Comparison::Unequal),
    ("<", Comparison::Under),
    (">", Comparison::Over),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind<'a> {
    /// A column, a function or a constant.
    Name(&'a str),
    /// A name in backticks, which is always a column.
    Quoted(&'a str),
    /// What stands between quotes.
    Text(&'a str),
    Number(f64),
    Sign(char),
    Comparison(Comparison),
    End,
}

#[derive(Debug, Clone)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind<'a>,
    /// Its bytes in the formula.
    pub(super) span: Range<usize>,
}

/// An error at a byte of the formula.
pub(super) fn syntax_error(text: &str, at: usize, cause: impl Into<String>) -> Error {
    Error::Syntax { position: text[..at].chars().count() + 1, cause: cause.into() }
}

/// The tokens of a formula, of which the last is [`Kind::End`].
pub(super) fn tokenize(text: &str) -> Result<Vec<Token<'_>>, Error> {
    if text.len() > MAX_LENGTH {
        return Err(Error::model(format!("is longer than the limit of {MAX_LENGTH} bytes")));
    }
    let mut tokens = Vec::new();
    let mut rest = text.trim_start();
    while !rest.is_empty() {
        let start = text.len() - rest.len();
        let (kind, length) = first_token(rest).map_err(|cause| syntax_error(text, start, cause))?;
        tokens.push(Token { kind, span: start..start + length });
        rest = rest[length..].trim_start();
    }
    tokens.push(Token { kind: Kind::End, span: text.len()..text.len() });
    Ok(tokens)
}

/// The token that `text` starts with and its length, or why there is none.
fn first_token(text: &str) -> Result<(Kind<'_>, usize), String> {
    let mut characters = text.chars();
    let first = characters.next().unwrap_or_default();
    let second_is_digit = characters.next().is_some_and(|second| second.is_ascii_digit());
    if text.starts_with("**") {
        // Python's spelling of a power.
        Ok((Kind::Sign('^'), 2))
    } else if let Some((sign, it)) = COMPARISONS.iter().find(|(sign, _)| text.starts_with(sign)) {
        Ok((Kind::Comparison(*it), sign.len()))
    } else if text.starts_with("&&") || text.starts_with("||") {
        Ok((Kind::Sign(first), 2))
    } else if SIGNS.contains(first) {
        Ok((Kind::Sign(first), 1))
    } else if first == '"' || first == '\'' {
        let never_closed =
            "this quote is never closed; if it is in a heading, put that in backticks";
        let (quoted, _) = text[1..].split_once(first).ok_or(never_closed)?;
        Ok((Kind::Text(quoted), quoted.len() + 2))
    } else if first == '`' {
        let (name, _) = text[1..].split_once('`').ok_or("this backtick is never closed")?;
        Ok((Kind::Quoted(name), name.len() + 2))
    } else if first.is_ascii_digit() || (first == '.' && second_is_digit) {
        number(text)
    } else if is_in_name(first) {
        let name = leading(text, is_in_name);
        Ok((Kind::Name(name), name.len()))
    } else {
        Err(format!("`{first}` has no meaning here; if it is in a heading, put that in backticks"))
    }
}

fn number(text: &str) -> Result<(Kind<'_>, usize), String> {
    let mut length = leading(text, is_in_name).len();
    let has_signed_exponent =
        text[..length].ends_with(['e', 'E']) && text[length..].starts_with(['+', '-']);
    if has_signed_exponent {
        length += 1 + leading(&text[length + 1..], is_in_name).len();
    }
    let word = &text[..length];
    match word.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok((Kind::Number(value), length)),
        _ => Err(format!("`{word}` is not a number; if it is a heading, put it in backticks")),
    }
}

fn is_in_name(character: char) -> bool {
    character.is_alphanumeric() || character == '_' || character == '.'
}

fn leading(text: &str, belongs: impl Fn(char) -> bool) -> &str {
    &text[..text.find(|character| !belongs(character)).unwrap_or(text.len())]
}
