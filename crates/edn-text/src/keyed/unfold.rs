//! JSON whose objects do not have a line each: an array of them, or objects that are printed over several.

/// Turns such text into JSON Lines as it arrives, and lets any other pass.
///
/// An object keeps the number of the line on which it starts, unless it shares that with another.
#[derive(Debug, Default)]
pub(crate) struct Unfolder {
    state: State,
    /// The brackets that are open within the present object.
    open: Vec<char>,
    /// The last character outside white space.
    last: char,
    layout: Layout,
    is_in_string: bool,
    is_escaped: bool,
    /// The line endings that have come, less those that have been given.
    endings_owed: isize,
}

/// How lines are indented. An object that starts no further in than the present one is not a part of it.
#[derive(Debug, Default)]
struct Layout {
    /// That of the present line.
    indentation: usize,
    is_line_begun: bool,
    /// That of the present object, unless its own keys stand no further in.
    object_indentation: Option<usize>,
}

impl Layout {
    /// Takes the next `letter`, and says whether it begins a line that is outside the present object.
    fn leaves_object(&mut self, letter: char) -> bool {
        if letter == '\n' {
            (self.indentation, self.is_line_begun) = (0, false);
        } else if letter.is_whitespace() {
            self.indentation += usize::from(!self.is_line_begun);
        } else if !std::mem::replace(&mut self.is_line_begun, true) {
            let left = self.object_indentation.take_if(|&mut own| self.indentation <= own);
            return left.is_some();
        }
        false
    }
}

#[derive(Debug)]
enum State {
    /// With the start of the text, which does not yet show what it is.
    Undecided(String),
    Passing,
    Unfolding,
}

impl Default for State {
    fn default() -> Self {
        Self::Undecided(String::new())
    }
}

/// No JSON starts with more white space than this.
const MAX_UNDECIDED_BYTES: usize = 1024;

impl Unfolder {
    /// What to read in place of the next piece of `text`.
    pub(crate) fn unfold(&mut self, mut text: String, is_last: bool) -> String {
        if let State::Undecided(start) = &mut self.state {
            text.insert_str(0, start);
            self.state = match is_folded(&text) {
                Some(true) => State::Unfolding,
                None if !is_last && text.len() <= MAX_UNDECIDED_BYTES => {
                    State::Undecided(std::mem::take(&mut text))
                }
                _ => State::Passing,
            };
        }
        if !matches!(self.state, State::Unfolding) {
            return text;
        }
        let mut lines = String::with_capacity(text.len());
        text.chars().for_each(|letter| self.take(letter, &mut lines));
        lines
    }

    fn take(&mut self, letter: char, lines: &mut String) {
        self.endings_owed += isize::from(letter == '\n');
        let starts_another = self.layout.leaves_object(letter)
            && matches!(letter, '{' | '[')
            && !self.open.is_empty();
        if starts_another || self.shows_a_break(letter) {
            self.end_object(lines);
        }
        if self.open.is_empty() {
            if letter.is_whitespace() || matches!(letter, '[' | ',' | ']' | '\0') {
                return;
            }
            lines.extend((0..self.endings_owed).map(|_| '\n'));
            self.endings_owed = self.endings_owed.min(0);
            self.layout.object_indentation = Some(self.layout.indentation);
        }
        lines.push(if letter == '\n' { ' ' } else { letter });
        match (self.is_in_string, letter) {
            (true, _) => self.is_in_string = letter != '"' || self.is_escaped,
            (false, '"') => self.is_in_string = !self.open.is_empty(),
            (false, '{' | '[') => self.open.push(letter),
            (false, '}' | ']') if self.open.len() == 1 => self.end_object(lines),
            (false, '}' | ']') => drop(self.open.pop()),
            (false, _) => {}
        }
        self.is_escaped = self.is_in_string && letter == '\\' && !self.is_escaped;
        if !letter.is_whitespace() {
            self.last = letter;
        }
    }

    /// Whether the present object cannot go on with this `letter`, and so was broken off.
    fn shows_a_break(&self, letter: char) -> bool {
        match (self.open.last(), letter) {
            (None, _) => false,
            (_, '\0') => true,
            (_, '\n') => self.is_in_string,
            (Some('{'), '{' | '[') => !self.is_in_string && self.last != ':',
            _ => false,
        }
    }

    fn end_object(&mut self, lines: &mut String) {
        self.open.clear();
        self.is_in_string = false;
        lines.push('\n');
        self.endings_owed -= 1;
    }
}

/// Whether a text that starts so needs unfolding, unless it is too short to tell.
fn is_folded(start: &str) -> Option<bool> {
    let mut letters = start.trim_start().chars();
    Some(match letters.next()? {
        '[' => letters.find(|letter| !letter.is_whitespace())? == '{',
        '{' => letters.find(|&letter| letter != ' ')? == '\n',
        _ => false,
    })
}
