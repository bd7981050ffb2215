//! Cutting text into rows of cells.

use crate::row::Row;

/// The delimiter of a text, or `None` for white space.
pub(crate) fn detect_delimiter(text: &str) -> Option<char> {
    const DELIMITERS: [char; 4] = ['\t', ';', '|', ','];
    if let Some(named) = text.strip_prefix("sep=").and_then(|rest| rest.chars().next())
        && DELIMITERS.contains(&named)
    {
        return Some(named);
    }
    let content = |line: &&str| !line.is_empty() && !line.starts_with('#');
    let lines: Vec<&str> = text.lines().map(str::trim).filter(content).take(1000).collect();
    let holds = |line: &str, mark| line.split('"').step_by(2).any(|part| part.contains(mark));
    let usual = |&mark: &char| {
        let holding = lines.iter().filter(|line| holds(line, mark)).count();
        // A short table can be half titles, so its last line has the casting vote.
        let last = lines.last().is_some_and(|line| holds(line, mark));
        2 * (holding + usize::from(last)) > lines.len()
    };
    DELIMITERS.into_iter().find(usual).or_else(|| {
        // A single column may have a title or a header with spaces in it.
        let single = lines.last().is_some_and(|line| !holds(line, ' '));
        single.then_some('\t')
    })
}

pub(crate) fn split_at_delimiter(text: &str, delimiter: char) -> Vec<Row> {
    let is_comment = |line: &str| {
        let rest = line.trim_start().strip_prefix('#');
        rest.is_some_and(|rest| rest.starts_with([' ', '#']) || !rest.contains(delimiter))
    };
    // Comments become lone delimiters, and so do blank lines, so that records keep their line
    // numbers. The reader sees a quote only right after a delimiter, so padding goes too.
    let mut clean = String::with_capacity(text.len() + 1);
    for line in text.lines() {
        if line.trim().is_empty() || is_comment(line) || line.starts_with("sep=") {
            clean.push(delimiter);
        } else {
            for (i, part) in line.split(delimiter).enumerate() {
                clean.extend((i > 0).then_some(delimiter));
                let bare = part.trim_start();
                clean.push_str(if bare.starts_with('"') { bare } else { part });
            }
        }
        clean.push('\n');
    }
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter as u8);
    // A flexible reader of valid text in memory has no way to fail.
    let records = builder.from_reader(clean.as_bytes()).into_records().flatten();
    records
        .map(|record| {
            let mut cells: Vec<String> = record.iter().map(|cell| cell.trim().into()).collect();
            while cells.last().is_some_and(String::is_empty) {
                cells.pop();
            }
            Row { line: record.position().map_or(0, |at| at.line() as usize), cells }
        })
        .collect()
}

pub(crate) fn split_at_white_space(text: &str) -> Vec<Row> {
    let cells = |line: &str| {
        let mut cells = Vec::new();
        for (i, part) in line.split('"').enumerate() {
            if i % 2 == 1 {
                cells.push(part.to_owned());
                continue;
            }
            for word in part.split_whitespace() {
                if word.starts_with('#') {
                    return cells;
                }
                cells.push(word.to_owned());
            }
        }
        cells
    };
    text.lines().zip(1..).map(|(text, line)| Row { line, cells: cells(text) }).collect()
}
