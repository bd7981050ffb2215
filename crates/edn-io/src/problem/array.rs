//! Vectors and matrices, which a problem gives in place or in a table file.

use std::collections::HashSet;

use super::axis::Axis;
use super::field::Field;
use super::table::{TableFile, names_a_table};
use crate::error::Error;

/// Numbers in the order of an axis.
pub(super) struct Along<T> {
    pub(super) values: T,
    /// What their table calls the places on the axis, if it names them.
    pub(super) names: Option<Vec<String>>,
}

impl<T> Along<T> {
    fn unnamed(values: T) -> Self {
        Self { values, names: None }
    }
}

/// Says what is wrong with a number in a table, if anything is.
pub(super) type CellCheck = fn(f64) -> Result<(), String>;

/// A number for each place on the axis: one for all, a list, or a row or column of a table.
pub(super) fn vector(field: Field, axis: Axis, check: CellCheck) -> Result<Along<Vec<f64>>, Error> {
    if names_a_table(field) {
        vector_from_table(field, axis, check)
    } else if field.is_list() {
        listed_vector(field, axis).map(Along::unnamed)
    } else {
        Ok(Along::unnamed(vec![field.number()?; axis.size.unwrap_or(1)]))
    }
}

/// A matrix whose rows stand for the places on the axis too, as those of a covariance do.
pub(super) fn square_matrix(field: Field, axis: Axis) -> Result<Along<Vec<Vec<f64>>>, Error> {
    if names_a_table(field) {
        square_from_table(field, axis)
    } else {
        listed_matrix(field, axis).map(Along::unnamed)
    }
}

/// A list of rows. Where the size of the axis is unknown, the first row sets it.
pub(super) fn listed_matrix(field: Field, mut axis: Axis) -> Result<Vec<Vec<f64>>, Error> {
    field.list_of(|row| {
        let numbers = listed_vector(row, axis)?;
        axis.size = Some(numbers.len());
        Ok(numbers)
    })
}

fn listed_vector(field: Field, axis: Axis) -> Result<Vec<f64>, Error> {
    let numbers = field.list_of(Field::number)?;
    axis.check_size(numbers.len()).map_err(|cause| field.error(cause))?;
    Ok(numbers)
}

/// A table that holds numbers as they are, and the columns that hold them.
fn read_plain_table<'a>(
    field: Field<'a>,
    own_keys: &[&'static str],
) -> Result<(TableFile<'a>, Vec<usize>), Error> {
    if let Some(model) = field.get("model") {
        return Err(model.error("this table holds no rows of features; choose with `columns`"));
    }
    let mut file = TableFile::read(field, own_keys)?;
    let columns = match field.at_most_one(&["columns", "column"])? {
        Some(("column", heading)) => vec![file.require_column(&heading.name()?, heading)?],
        _ => file.chosen_columns(),
    };
    file.drop_missing(&columns)?;
    Ok((file, columns))
}

fn vector_from_table(field: Field, axis: Axis, check: CellCheck) -> Result<Along<Vec<f64>>, Error> {
    let (file, columns) = read_plain_table(field, &["column"])?;
    let (cells, names): (Vec<(usize, usize)>, _) = if let [column] = columns[..] {
        let names = row_names(&file, axis);
        let rows = file.align(axis, file.height(), names.as_deref())?;
        (rows.into_iter().map(|row| (row, column)).collect(), names)
    } else if file.height() == 1 {
        let ordered = file.columns_along(axis, &columns)?;
        (ordered.into_iter().map(|column| (0, column)).collect(), file.headings_of(&columns))
    } else {
        return Err(field.error(
            "this table has several columns; choose one, as in `{ file = \"…\", column = \"…\" }`",
        ));
    };

    let read_cell = |(row, column)| {
        let value = file.number(row, column)?;
        check(value).map_err(|cause| file.error_in_cell(row, column, cause))?;
        Ok(value)
    };
    let values = cells.into_iter().map(read_cell).collect::<Result<_, Error>>()?;
    Ok(Along { values, names })
}

/// Rows without names of their own are taken to be in the order of the headings.
fn square_from_table(field: Field, axis: Axis) -> Result<Along<Vec<Vec<f64>>>, Error> {
    let (file, columns) = read_plain_table(field, &[])?;
    // A copy shares its cells, so the table keeps the names of its rows.
    let matrix = file.clone().drain_numbers(&file.columns_along(axis, &columns)?)?;

    let headings = file.headings_of(&columns).filter(|names| names.len() == file.height());
    let row_names = row_names(&file, axis).or_else(|| headings.clone());
    // Where the axis has no names yet, the rows must still follow the table's own headings.
    let own_order = headings.as_deref().filter(|headings| {
        row_names.as_deref().is_some_and(|row_names| are_same_names(headings, row_names))
    });
    let row_axis = Axis { names: axis.names.or(own_order), ..axis };
    let rows = file.align(row_axis, file.height(), row_names.as_deref())?;

    let values = rows.into_iter().map(|row| matrix[row].to_vec()).collect();
    Ok(Along { values, names: headings.or(row_names) })
}

/// The column of names. An index counts as one only where it holds the very names of the axis.
fn row_names(file: &TableFile, axis: Axis) -> Option<Vec<String>> {
    if let Some(column) = file.layout.names {
        return Some(file.texts(column));
    }
    let index = file.texts(file.layout.index?);
    are_same_names(axis.names?, &index).then_some(index)
}

fn are_same_names(some: &[String], others: &[String]) -> bool {
    some.iter().collect::<HashSet<_>>() == others.iter().collect()
}
