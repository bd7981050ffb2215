//! Finding the delimiter from the first lines of a text. `None` stands for white space.

use std::cmp::Reverse;

use crate::cells::Cells;
use crate::number;
use crate::split::Splitter;

/// In order of preference: the later ones are more often part of a cell.
const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];

/// Enough lines to outvote any titles, and few enough to try every delimiter on.
const SAMPLE_LINES: usize = 1000;

/// The first delimiter that most lines hold, unless a line such as `sep=;` names one.
pub(crate) fn most_usual(text: &str) -> Option<char> {
    let lines = sample(text);
    let usual = || DELIMITERS.into_iter().find(|&mark| is_usual(&lines, mark));
    declared(text).or_else(usual).or_else(|| {
        // A single column may have a title or a header with spaces in it.
        let is_single = lines.last().is_some_and(|line| !holds(line, ' '));
        is_single.then_some('\t')
    })
}

/// The delimiter that gives rows of one length. Of several, it is the one that leaves the most
/// digits in numbers, and then the fewest titles. Where none does, it is [`most_usual`].
pub(crate) fn most_consistent(text: &str) -> Option<char> {
    if let Some(mark) = declared(text) {
        return Some(mark);
    }
    let lines = sample(text);
    if lines.first().is_some_and(|line| is_quoted_and_spaced(line)) {
        return None;
    }
    // Beside a mark that is on every line, one that is on under half of them is part of a cell.
    let on_all = DELIMITERS.into_iter().find(|&mark| count_holding(&lines, mark) == lines.len());
    let is_stray = |mark| on_all.is_some() && 2 * count_holding(&lines, mark) < lines.len();
    let fits = DELIMITERS.into_iter().filter(|&mark| !is_stray(mark)).filter_map(|mark| {
        let fit = Fit::of(text, mark)?;
        // Cells of several lines can leave the delimiter off most lines.
        (fit.titles == 0 || is_usual(&lines, mark)).then_some((mark, fit))
    });
    let best = fits.min_by_key(|(_, fit)| (Reverse(fit.digits), fit.titles));
    match best {
        Some((mark, _)) => Some(mark),
        None => most_usual(text).filter(|&mark| !is_stray(mark)).or(on_all),
    }
}

/// How well a delimiter that gives a consistent table suits the text.
struct Fit {
    titles: usize,
    /// The digits in cells that are numbers.
    digits: usize,
}

impl Fit {
    fn of(text: &str, mark: char) -> Option<Self> {
        let mut splitter = Splitter::new(Some(mark));
        let lines = text.lines().take(SAMPLE_LINES);
        let records: Vec<Cells> = lines.filter_map(|line| splitter.feed(line).cloned()).collect();
        let titles = records.iter().take_while(|record| record.is_title()).count();
        let table = &records[titles..];

        let width = table.iter().map(Cells::filled).max()?;
        // A header may lack a cell over the row names.
        let is_consistent = table[0].written() + 1 >= width
            && table[0].written() > 1
            && table[1..].iter().all(|record| record.written() >= width);
        let numbers = table.iter().flat_map(Cells::iter).filter(|cell| number::is_number(cell));
        let digits = numbers.flat_map(str::bytes).filter(u8::is_ascii_digit).count();
        (width > 1 && is_consistent).then_some(Self { titles, digits })
    }
}

fn declared(text: &str) -> Option<char> {
    let mark = text.strip_prefix("sep=")?.chars().next()?;
    DELIMITERS.contains(&mark).then_some(mark)
}

/// Whether a line is neither blank nor behind a `#`.
pub(crate) fn is_content(line: &str) -> bool {
    !line.trim().is_empty() && !line.trim_start().starts_with('#')
}

fn sample(text: &str) -> Vec<&str> {
    text.lines().filter(|line| is_content(line)).map(str::trim).take(SAMPLE_LINES).collect()
}

/// Whether `mark` stands in the line outside quotes.
fn holds(line: &str, mark: char) -> bool {
    line.split('"').step_by(2).any(|part| part.contains(mark))
}

fn count_holding(lines: &[&str], mark: char) -> usize {
    lines.iter().filter(|line| holds(line, mark)).count()
}

fn is_usual(lines: &[&str], mark: char) -> bool {
    let holding = count_holding(lines, mark);
    // A short table can be half titles, so its last line has the casting vote.
    let last = lines.last().is_some_and(|line| holds(line, mark));
    2 * (holding + usize::from(last)) > lines.len()
}

/// Whether a line is like `"a" "b"`, the header of R's `write.table`. Commas below it are decimal.
fn is_quoted_and_spaced(line: &str) -> bool {
    let mut outside_quotes = line.split('"').step_by(2);
    outside_quotes.clone().any(|part| part == " ")
        && outside_quotes.all(|part| part.is_empty() || part == " ")
}
