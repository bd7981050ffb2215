//! Formats with one link to a line: edge lists, CSV, and Rocketfuel's weights.

use std::collections::{HashMap, HashSet};

use edn_text::{Row, Sheet};
use unicode_normalization::UnicodeNormalization;

use super::draft::{Draft, Place, Record};
use crate::error::Error;
use crate::format::Format;

/// Pairs of headings for a link's two ends, without case, spaces or punctuation.
const END_HEADINGS: [(&str, &str); 14] = [
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("origin", "destination"),
    ("start", "end"),
    ("tail", "head"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("fromnode", "tonode"),
    ("sourcenode", "targetnode"),
    ("fromid", "toid"),
];

/// Which columns hold what.
struct Columns {
    ends: [usize; 2],
    /// A column of numbers, and the attribute that they are.
    amount: Option<(usize, &'static str)>,
}

impl Columns {
    /// The columns that `row` names, if it is a header.
    fn named_by(row: &Row) -> Option<Self> {
        let fold = |cell: &String| cell.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let headings: Vec<String> = row.cells.iter().map(fold).collect();
        let find = |name: &str| headings.iter().position(|heading| heading == name);
        let capacity = find("capacity").or(find("cap")).map(|column| (column, "capacity"));
        let speed = ["bps", "speedbps", "capacitybps", "linkspeedraw"].into_iter().find_map(find);
        let amount = capacity.or(speed.map(|column| (column, "bps")));
        let ends = END_HEADINGS.iter().find_map(|&(from, to)| Some([find(from)?, find(to)?]));
        // Under headings such as `u, v, capacity`, the ends are the first two columns.
        let ends = ends.or(amount.filter(|&(column, _)| column > 1).map(|_| [0, 1]))?;
        Some(Self { ends, amount })
    }
}

pub(super) fn read(text: &str) -> Result<Draft, Error> {
    let sheet = Sheet::parse(text);
    let mut draft = Draft::new(Format::EdgeList);
    let rows = sheet.rows();
    let header = rows.iter().take(5).enumerate().find_map(|(i, row)| {
        // `node1 node2` is a link, and no header, where other rows name those nodes too.
        let columns = Columns::named_by(row)?;
        let headings = columns.ends.map(|column| row.cell(column));
        let is_node =
            |other: &Row| columns.ends.iter().any(|&column| headings.contains(&other.cell(column)));
        let reused = rows.iter().any(|other| other.line != row.line && is_node(other));
        (!reused).then_some((i, columns))
    });
    let (columns, width, body) = match header {
        Some((i, columns)) => {
            if i > 0 {
                draft.note(format!(
                    "line {} is read as the header, and what is above it as a title",
                    rows[i].line
                ));
            }
            let used =
                |c: &usize| columns.ends.contains(c) || columns.amount.is_some_and(|a| a.0 == *c);
            let unused = (0..rows[i].cells.len()).filter(|column| !used(column));
            let unused: Vec<&str> =
                unused.map(|c| rows[i].cell(c)).filter(|h| !h.is_empty()).collect();
            if columns.amount.is_none() && !unused.is_empty() {
                draft.note(format!(
                    "no column is headed `capacity` or `bps`, so `{}` is passed over",
                    unused.join("`, `")
                ));
            }
            (columns, rows[i].cells.len(), &rows[i + 1..])
        }
        None => {
            if rows.iter().any(|row| row.cells.len() > 2 && row.cell(2) != "{}") {
                draft.note("there is no header, so the third column is read as the capacity");
            }
            (Columns { ends: [0, 1], amount: Some((2, "capacity")) }, 3, rows)
        }
    };

    let mut listed = HashSet::new();
    for row in body {
        let place = Place::Line(row.line);
        let [from, to] = columns.ends.map(|column| row.cell(column));
        if from.is_empty() || to.is_empty() {
            return Err(place.error("a link needs two nodes, as in `a b` or `a,b,10`"));
        }
        if row.cells.len() > width {
            return Err(place.error(format!(
                "expected at most {width} cells; quote names that hold the delimiter, \
                 and head the columns `from`, `to` and `capacity`"
            )));
        }
        let mut record = Record::new(place).with("source", from).with("target", to);
        // networkx writes `{}` for a link without attributes.
        if let Some((column, name)) =
            columns.amount.filter(|a| !["", "{}"].contains(&row.cell(a.0)))
        {
            record.set(name, &sheet.number(row, column)?.to_string());
        }
        draft.link_and_nodes(&record)?;
        listed.insert((from, to));
    }
    let twice =
        listed.iter().filter(|&&(from, to)| from < to && listed.contains(&(to, from))).count();
    if twice > 0 {
        draft.note(format!(
            "{twice} pairs of nodes are listed in both directions, and as two-way links they add \
             up; set `directed = true` if each line is one direction"
        ));
    }
    // Nothing declares the nodes of an edge list, so a slip of the pen makes a new one.
    let mut spellings = HashMap::new();
    for name in body.iter().flat_map(|row| columns.ends.map(|column| row.cell(column))) {
        let plain = String::from_iter(name.nfkc()).to_lowercase();
        let folded = String::from_iter(plain.trim_end_matches('.').split_whitespace());
        let first = *spellings.entry(folded).or_insert(name);
        if first != name {
            draft.note(format!(
                "`{first}` and `{name}` are read as two nodes; spell them alike if they are one"
            ));
            break;
        }
    }
    Ok(draft)
}

fn words(text: &str) -> impl Iterator<Item = (usize, Vec<&str>)> {
    let lines = (1..).zip(text.lines().map(|line| line.split_whitespace().collect::<Vec<_>>()));
    lines.filter(|(_, words)| words.first().is_some_and(|word| !word.starts_with('#')))
}

/// Whether the lines look like `Perth,+Australia4160 Sydney,+Australia4208 2.5`.
pub(super) fn is_rocketfuel(text: &str) -> bool {
    let is_router = |word: &str| word.ends_with(|c: char| c.is_ascii_digit());
    let is_arc = |words: &[&str]| matches!(words, [a, b, weight] if is_router(a) && is_router(b) && weight.parse::<f64>().is_ok());
    text.contains(",+") && words(text).all(|(_, words)| is_arc(&words))
}

pub(super) fn read_rocketfuel(text: &str) -> Result<Draft, Error> {
    let mut draft = Draft::new(Format::Rocketfuel);
    draft.directed = true;
    for (line, words) in words(text) {
        let place = Place::Line(line);
        // The third word is a routing weight, which says nothing of capacity.
        let [from, to, _] = words[..] else {
            return Err(place.error("expected two routers and a routing weight"));
        };
        draft.link_and_nodes(&Record::new(place).with("source", from).with("target", to))?;
    }
    Ok(draft)
}
