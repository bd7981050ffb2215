//! Vectors and matrices, which a problem gives in place or in a table file.

use super::axis::Axis;
use super::field::Field;
use super::table::{TableFile, names_a_table};
use crate::error::Error;

/// A number for each place on the axis: one for all, a list, or a row or column of a table.
pub(super) fn vector(field: Field, axis: Axis) -> Result<Vec<f64>, Error> {
    if names_a_table(field) {
        vector_from_table(field, axis)
    } else if field.is_list() {
        listed_vector(field, axis)
    } else {
        Ok(vec![field.number()?; axis.size.unwrap_or(1)])
    }
}

/// Rows that each run along the axis: a list of lists, or a table.
pub(super) fn matrix(field: Field, axis: Axis) -> Result<Vec<Vec<f64>>, Error> {
    if names_a_table(field) {
        TableFile::read(field, &[])?.rows_along(axis)
    } else {
        listed_matrix(field, axis)
    }
}

/// A matrix whose rows stand for the places on the axis too, as those of a covariance do.
pub(super) fn square_matrix(field: Field, axis: Axis) -> Result<Vec<Vec<f64>>, Error> {
    if names_a_table(field) {
        TableFile::read(field, &[])?.square_along(axis)
    } else {
        listed_matrix(field, axis)
    }
}

fn listed_vector(field: Field, axis: Axis) -> Result<Vec<f64>, Error> {
    let numbers = field.list_of(Field::number)?;
    axis.check_size(numbers.len()).map_err(|cause| field.error(cause))?;
    Ok(numbers)
}

/// Where the size of the axis is unknown, the first row sets it.
fn listed_matrix(field: Field, mut axis: Axis) -> Result<Vec<Vec<f64>>, Error> {
    field.list_of(|row| {
        let numbers = listed_vector(row, axis)?;
        axis.size = Some(numbers.len());
        Ok(numbers)
    })
}

fn vector_from_table(field: Field, axis: Axis) -> Result<Vec<f64>, Error> {
    let file = TableFile::read(field, &["column"])?;
    if let Some(heading) = field.get("column") {
        file.column_along(axis, chosen_column(&file, heading)?)
    } else if file.width() == 1 {
        file.column_along(axis, 0)
    } else if file.height() == 1 {
        Ok(file.rows_along(axis)?.remove(0))
    } else {
        Err(field.error(
            "this table has several columns; choose one, as in `{ file = \"…\", column = \"…\" }`",
        ))
    }
}

fn chosen_column(file: &TableFile, heading: Field) -> Result<usize, Error> {
    let name = heading.name()?;
    file.find_column(&name).ok_or_else(|| {
        let headings = file.table().column_names().unwrap_or_default();
        let hint = edn_text::suggest(&name, headings.iter().map(String::as_str));
        heading.error(format!("{} has no column `{name}`; {hint}", file.path().display()))
    })
}
