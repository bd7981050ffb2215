//! Numbers that a problem gives in place, or in a table file that it names.

use std::collections::HashMap;
use std::path::PathBuf;

use edn_text::Table;

use super::fields::Field;
use super::file::TextFile;
use crate::failure::Failure;

/// What the entries of a vector, or the columns of a table, stand for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Axis<'a> {
    pub(super) kind: &'static str,
    /// How many there must be, if that is known.
    pub(super) size: Option<usize>,
    /// Their names, if the user gave any.
    pub(super) names: Option<&'a [String]>,
}

/// A table, and the file that it came from.
#[derive(Debug)]
pub(super) struct TableFile {
    pub(super) path: PathBuf,
    pub(super) table: Table,
}

impl TableFile {
    /// Reads the table that `"name.csv"` or `{ file = "name.csv" }` names, if the field is one of those.
    pub(super) fn named_by(field: Field, keys: &[&str]) -> Result<Option<Self>, Failure> {
        let name = match field.text() {
            Some(text) if text.trim().parse::<f64>().is_err() => field,
            None if field.is_table() => field.table(keys)?.require("file")?,
            _ => return Ok(None),
        };
        let TextFile { path, text } = TextFile::read(&name.path()?)?;
        let table = Table::parse(&text).map_err(|error| Failure::in_file(&path, error))?;
        Ok(Some(Self { path, table }))
    }

    pub(super) fn required(field: Field) -> Result<Self, Failure> {
        Self::named_by(field, &["file"])?
            .ok_or_else(|| field.failure("expected the name of a table file, in quotes"))
    }

    pub(super) fn width(&self) -> usize {
        self.table.rows()[0].len()
    }

    /// The column under a heading, in any letter case.
    pub(super) fn column(&self, heading: &str) -> Option<usize> {
        let headings = self.table.column_names()?;
        let any_case =
            || headings.iter().position(|other| other.to_lowercase() == heading.to_lowercase());
        headings.iter().position(|other| other == heading).or_else(any_case)
    }

    /// These `columns` of every row, in the order of the axis.
    pub(super) fn rows(&self, columns: &[usize], axis: Axis) -> Result<Vec<Vec<f64>>, Failure> {
        let headings = self
            .table
            .column_names()
            .map(|all| Vec::from_iter(columns.iter().map(|&c| all[c].clone())));
        let order = self.order(axis, columns.len(), headings.as_deref())?;
        Ok(self
            .table
            .rows()
            .iter()
            .map(|row| order.iter().map(|&i| row[columns[i]]).collect())
            .collect())
    }

    /// For each place on the axis, which of `count` entries belongs there: by name where both
    /// sides have names, and otherwise by position.
    pub(super) fn order(
        &self,
        axis: Axis,
        count: usize,
        found: Option<&[String]>,
    ) -> Result<Vec<usize>, Failure> {
        let (Axis { kind, .. }, fail) = (axis, |cause: String| Failure::in_file(&self.path, cause));
        if let Some(size) = axis.size.filter(|&size| size != count) {
            return Err(fail(format!(
                "expected {size} numbers, one for each {kind}, and found {count}"
            )));
        }
        // Headings 0, 1, 2, … are what pandas writes for no headings.
        let is_named =
            |names: &&[String]| !names.iter().zip(0..).all(|(name, i)| *name == i.to_string());
        let (Some(wanted), Some(found)) = (axis.names.filter(is_named), found.filter(is_named))
        else {
            return Ok((0..count).collect());
        };
        if wanted == found {
            return Ok((0..count).collect());
        }
        let any_case = found.iter().map(|name| name.to_lowercase()).zip(0..);
        let places: HashMap<String, usize> =
            any_case.chain(found.iter().cloned().zip(0..)).collect();
        let mut taken = vec![false; count];
        let place = |name: &String| {
            let place = places.get(name).or_else(|| places.get(&name.to_lowercase())).copied();
            place.filter(|&i| !std::mem::replace(&mut taken[i], true)).ok_or_else(|| {
                let hint = edn_text::suggest(name, found.iter().map(String::as_str));
                fail(format!("has no entry for the {kind} `{name}` ({hint}); make the names agree"))
            })
        };
        wanted.iter().map(place).collect()
    }
}

/// A number for each place on the axis: one for all, a list, or a row or column of a table.
pub(super) fn vector(field: Field, axis: Axis) -> Result<Vec<f64>, Failure> {
    let Some(file) = TableFile::named_by(field, &["file", "column"])? else {
        return if field.is_list() {
            list(field, axis)
        } else {
            Ok(vec![field.number()?; axis.size.unwrap_or(1)])
        };
    };
    let table = &file.table;
    let column = match field.get("column") {
        Some(heading) => {
            let name = heading.name()?;
            let hint = || {
                edn_text::suggest(
                    &name,
                    table.column_names().unwrap_or_default().iter().map(String::as_str),
                )
            };
            file.column(&name).ok_or_else(|| {
                heading.failure(format!(
                    "{} has no column `{name}`; {}",
                    file.path.display(),
                    hint()
                ))
            })?
        }
        None if file.width() == 1 => 0,
        None if table.rows().len() == 1 => {
            return Ok(file.rows(&Vec::from_iter(0..file.width()), axis)?.remove(0));
        }
        None => return Err(field.failure(
            "this table has several columns; choose one, as in `{ file = \"…\", column = \"…\" }`",
        )),
    };
    Ok(file
        .order(axis, table.rows().len(), table.row_names())?
        .into_iter()
        .map(|row| table.rows()[row][column])
        .collect())
}

/// Rows that each run along the axis: a list of lists, or a table. In a `square` table, the rows
/// stand for the places on the axis too.
pub(super) fn matrix(field: Field, axis: Axis, square: bool) -> Result<Vec<Vec<f64>>, Failure> {
    let Some(file) = TableFile::named_by(field, &["file"])? else {
        let size = axis.size.or(field.at(0).and_then(|row| row.each(Ok).ok()).map(|row| row.len()));
        return field.each(|row| list(row, Axis { size, ..axis }));
    };
    let rows = file.rows(&Vec::from_iter(0..file.width()), axis)?;
    if !square {
        return Ok(rows);
    }
    let names = file
        .table
        .row_names()
        .or(file.table.column_names().filter(|names| names.len() == rows.len()));
    Ok(file.order(axis, rows.len(), names)?.into_iter().map(|row| rows[row].clone()).collect())
}

fn list(field: Field, axis: Axis) -> Result<Vec<f64>, Failure> {
    let numbers = field.each(Field::number)?;
    match axis.size.filter(|&size| size != numbers.len()) {
        Some(size) => Err(field.failure(format!(
            "expected {size} numbers, one for each {}, and found {}",
            axis.kind,
            numbers.len()
        ))),
        None => Ok(numbers),
    }
}
