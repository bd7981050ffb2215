//! Which row of an edge list is its header, and which columns hold what.

use edn_text::Row;

use crate::formats::record::{is_among, is_capacity_word};

/// A header is sought in this many rows, which leaves room for a few titles.
const HEADER_ROWS: usize = 5;

/// Headings for a link's two ends, without case, spaces or punctuation. They head the first row
/// even where nodes have the same names, and they may be qualified, as in `from_city`, `to_city`.
const USUAL_ENDS: [[&str; 2]; 7] = [
    ["from", "to"],
    ["source", "target"],
    ["source", "destination"],
    ["source", "dest"],
    ["src", "dst"],
    ["src", "dest"],
    ["origin", "destination"],
];

/// Headings that are as likely to be nodes, and are so if another row names them.
const POSSIBLE_ENDS: [[&str; 2]; 7] = [
    ["start", "end"],
    ["tail", "head"],
    ["node1", "node2"],
    ["nodea", "nodeb"],
    ["id1", "id2"],
    ["vertex1", "vertex2"],
    ["startnode", "endnode"],
];

/// What may qualify a usual heading, before it or after it.
const QUALIFIERS: [&str; 9] =
    ["", "node", "id", "nodeid", "name", "vertex", "site", "city", "router"];

pub(super) struct Columns {
    /// The header's index among the rows.
    pub(super) header: Option<usize>,
    /// Whether the header could also have been a link.
    pub(super) header_is_guessed: bool,
    pub(super) ends: [usize; 2],
    /// A column of numbers, and the attribute that they are.
    pub(super) amount: Option<(usize, &'static str)>,
    /// Gephi's `Type`, which says of each link whether it is one-way.
    pub(super) direction: Option<usize>,
    /// The most cells that a row may have.
    pub(super) width: usize,
}

impl Columns {
    pub(super) const UNHEADED: Self = Self {
        header: None,
        header_is_guessed: false,
        ends: [0, 1],
        amount: Some((2, "capacity")),
        direction: None,
        width: 3,
    };

    pub(super) fn of(rows: &[Row]) -> Self {
        let mut candidates = 0..rows.len().min(HEADER_ROWS);
        let named = candidates.find_map(|index| Self::named_by(rows, index));
        named.or_else(|| Self::under_unknown_headings(rows)).unwrap_or(Self::UNHEADED)
    }

    /// The rows that are links.
    pub(super) fn body<'a>(&self, rows: &'a [Row]) -> &'a [Row] {
        &rows[self.header.map_or(0, |header| header + 1)..]
    }

    /// The columns that the row at `index` names, if it is a header.
    fn named_by(rows: &[Row], index: usize) -> Option<Self> {
        let row = &rows[index];
        let headings: Vec<String> = row.cells.iter().map(|cell| fold(cell)).collect();
        let find = |name: &str| headings.iter().position(|heading| heading == name);
        let find_pair = |[from, to]: [&str; 2]| Some([find(from)?, find(to)?]);
        let find_qualified = |qualifier: &str, [from, to]: [&str; 2]| {
            find_pair([&format!("{from}{qualifier}"), &format!("{to}{qualifier}")])
                .or_else(|| find_pair([&format!("{qualifier}{from}"), &format!("{qualifier}{to}")]))
        };

        let capacity = find("capacity").or(find("cap")).map(|column| (column, "capacity"));
        let speed = ["bps", "speedbps", "capacitybps", "linkspeedraw"].into_iter().find_map(find);
        let amount = capacity.or(speed.map(|column| (column, "bps")));
        let usual = QUALIFIERS.into_iter().find_map(|qualifier| {
            USUAL_ENDS.into_iter().find_map(|pair| find_qualified(qualifier, pair))
        });
        // Under headings such as `u, v, capacity`, the ends are the first two columns.
        let leading = match amount {
            Some((3.., _)) if row.cell(0).is_empty() => Some([1, 2]),
            Some((2.., _)) => Some([0, 1]),
            _ => None,
        };
        let ends = usual.or(POSSIBLE_ENDS.into_iter().find_map(find_pair)).or(leading)?;

        let is_reused = names_are_reused(rows, index, ends);
        let has_other_headings = row.cells.len() > 2 && !holds_amount(row, 2);
        let is_usual_first_row = index == 0 && usual.is_some() && !row.is_number(2);
        if is_reused && !has_other_headings && !is_usual_first_row {
            return None;
        }
        let body = &rows[index + 1..];
        let direction = find("type").filter(|&column| {
            body.iter()
                .all(|row| is_among(row.cell(column), &["directed", "undirected", "mutual", ""]))
        });
        let shift = usize::from(has_unheaded_row_numbers(row, body));
        Some(Self {
            header: Some(index),
            header_is_guessed: is_reused && !has_other_headings,
            ends: ends.map(|column| column + shift),
            amount: amount.map(|(column, name)| (column + shift, name)),
            direction,
            width: row.cells.len() + shift,
        })
    }

    /// A first row of words is a header if numbers stand under them, as under `id_a, id_b`.
    fn under_unknown_headings(rows: &[Row]) -> Option<Self> {
        let (first, body) = rows.split_first()?;
        let is_words = first.cells.len() >= 2
            && (0..first.cells.len()).all(|column| !holds_amount(first, column));
        let is_numeric = |column| body.iter().all(|row| row.is_number(column));
        let is_over_numbers = (is_numeric(0) && is_numeric(1))
            || (first.cells.len() == 3 && is_numeric(2) && !names_are_reused(rows, 0, [0, 1]));
        (is_words && !body.is_empty() && is_over_numbers).then_some(Self {
            header: Some(0),
            header_is_guessed: true,
            amount: None,
            width: first.cells.len(),
            ..Self::UNHEADED
        })
    }
}

/// Whether a cell is a number, or says that a capacity is missing or unlimited.
pub(super) fn holds_amount(row: &Row, column: usize) -> bool {
    row.is_number(column) || is_no_number(row.cell(column))
}

/// Whether a cell stands in for a number. networkx writes `{}` for a link without attributes.
fn is_no_number(cell: &str) -> bool {
    is_capacity_word(cell) || cell == "{}"
}

fn fold(heading: &str) -> String {
    heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// Whether another row has, as an end, what the row at `index` has in the columns `ends`.
fn names_are_reused(rows: &[Row], index: usize, ends: [usize; 2]) -> bool {
    let names = ends.map(|column| rows[index].cell(column));
    let mut others = rows[..index].iter().chain(&rows[index + 1..]);
    others.any(|row| ends.iter().any(|&column| names.contains(&row.cell(column))))
}

/// R's `write.table` numbers the rows, and gives that column no heading.
fn has_unheaded_row_numbers(header: &Row, body: &[Row]) -> bool {
    let is_numbered = |(row, number): (&Row, usize)| {
        row.cells.len() == header.cells.len() + 1 && row.cell(0).parse() == Ok(number)
    };
    body.len() > 1 && body.iter().zip(1..).all(is_numbered)
}
