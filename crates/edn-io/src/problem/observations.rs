//! A learner's `observations`: a table of data already held, which updates its prior.

use edn_data::{Design, Formula, is_separated, yes_or_no};
use edn_design::Posterior;
use edn_design::vector::dot;
use edn_opt::{Family, LabelType, Matrix, Prior};

use super::features::Features;
use super::field::Field;
use super::selection::Selection;
use super::table::{ONLY_IN_A_LOG, TableFile};
use crate::error::Error;

/// The prior after the observations in the table that `field` names.
pub(super) fn update(
    prior: Prior,
    field: Field,
    label_type: &LabelType,
    features: &mut Features,
) -> Result<Prior, Error> {
    let mut file = TableFile::read(field, &[])?;
    features.fix_size(prior.dimension());
    let columns = Columns::identify(&file, prior.dimension(), features, label_type)?;
    file.drop_missing(&columns.used(&file))?;
    let rows = features.table_rows(&mut file, columns.features.clone(), None)?;

    // A label that the prior predicts exactly shrinks the covariance, and leaves the mean alone.
    let family = label_type.family;
    let predict = |row: &[f64]| family.mean(dot(row, prior.mean()));
    let labels = match columns.labels.read(&file)? {
        Some(labels) => labels,
        None => {
            if family != Family::Gaussian {
                file.warn(format!(
                    "has no labels, so what its rows tell of a {family} model is judged at the \
                     prior's mean; if it has them, head their column `label`"
                ));
            }
            rows.rows().map(predict).collect()
        }
    };

    let held = Held { file, columns, rows, labels };
    let posterior = match family {
        Family::Gaussian => held.observe(prior, label_type.noise_variance)?,
        _ => held.fit(prior, family)?,
    };
    Ok(posterior.to_prior())
}

/// The observations, and the table from which they came.
struct Held<'a> {
    file: TableFile<'a>,
    columns: Columns,
    rows: Matrix,
    labels: Vec<f64>,
}

impl Held<'_> {
    fn observe(&self, prior: Prior, usual_noise: f64) -> Result<Posterior, Error> {
        let Self { file, columns, rows, labels } = self;
        let mut posterior = Posterior::new(prior);
        for (index, (row, &label)) in rows.rows().zip(labels).enumerate() {
            let noise_variance = match columns.noise {
                Some(column) => file.number(index, column)?,
                None => usual_noise,
            };
            posterior
                .observe(row, label, noise_variance)
                .map_err(|error| columns.blame(file, index, noise_variance, &error))?;
        }
        Ok(posterior)
    }

    /// The Laplace approximation, for labels that are not Gaussian.
    fn fit(&self, prior: Prior, family: Family) -> Result<Posterior, Error> {
        let Self { file, columns, rows, labels } = self;
        if columns.noise.is_some() {
            return Err(file.error(format!(
                "the variance of a {family} label follows from its mean; remove `noise_variance`"
            )));
        }
        if let Some(&column) = columns.labels.columns(file).first() {
            for (row, &label) in labels.iter().enumerate() {
                family
                    .check_label(label)
                    .map_err(|error| file.error_in_cell(row, column, error))?;
            }
        }
        if family == Family::Logistic && is_separated(rows, labels) {
            file.warn(
                "these labels are separated: the features tell every yes from every no, so only the \
                 prior keeps the fit finite",
            );
        }
        Posterior::laplace(prior, family, rows, labels, &vec![1.0; labels.len()])
            .map_err(|error| file.error(error))
    }
}

/// Where the labels of a table of observations are.
enum Labels {
    Absent,
    Column(usize),
    /// The left side of a model.
    Response(Box<Formula>),
}

impl Labels {
    fn read(&self, file: &TableFile) -> Result<Option<Vec<f64>>, Error> {
        let labels = match self {
            Self::Absent => return Ok(None),
            Self::Column(column) => {
                let label = |row| match yes_or_no(file.frame().text(row, *column)) {
                    Some(answer) => Ok(f64::from(answer)),
                    None => file.number(row, *column),
                };
                (0..file.height()).map(label).collect::<Result<_, _>>()?
            }
            Self::Response(formula) if formula.weighs_its_rows() => {
                return Err(file.error(ONLY_IN_A_LOG));
            }
            Self::Response(formula) => Design::fit(formula, file.frame())
                .and_then(|design| design.labels(file.frame()))
                .map_err(|error| file.locate(&error))?,
        };
        Ok(Some(labels))
    }

    fn columns(&self, file: &TableFile) -> Vec<usize> {
        match self {
            Self::Absent => Vec::new(),
            Self::Column(column) => vec![*column],
            Self::Response(formula) => {
                file.find_columns(formula.response_columns()).unwrap_or_default()
            }
        }
    }
}

/// What each column of a table of observations holds.
struct Columns {
    features: Vec<usize>,
    labels: Labels,
    /// Each row's own noise variance, if the table gives it.
    noise: Option<usize>,
}

impl Columns {
    fn identify(
        file: &TableFile,
        dimension: usize,
        known: &Features,
        label_type: &LabelType,
    ) -> Result<Self, Error> {
        let noise = file.find_column("noise_variance");
        let mut spare = file.layout.data.clone();
        spare.retain(|&column| Some(column) != noise);
        let headed_labels = ["label", &label_type.name].map(|heading| file.find_column(heading));
        let headed_labels: Vec<usize> = headed_labels.into_iter().flatten().collect();

        let features = match named_features(file, known) {
            Some(columns) => columns,
            None => unnamed_features(file, &spare, &headed_labels, dimension, known)?,
        };
        spare.retain(|column| !features.contains(column));
        let headed_label = headed_labels.into_iter().find(|column| spare.contains(column));

        let mut labels = match (response(file, known), headed_label) {
            (Some(formula), _) => Labels::Response(Box::new(formula)),
            (None, Some(column)) => Labels::Column(column),
            (None, None) => only_spare_numbers(file, spare, label_type.family == Family::Logistic),
        };
        let label_columns = labels.columns(file);
        let is_empty = |&column: &usize| file.frame().is_blank(column);
        if !label_columns.is_empty() && label_columns.iter().all(is_empty) {
            labels = Labels::Absent;
        }
        Ok(Self { features, labels, noise })
    }

    fn used(&self, file: &TableFile) -> Vec<usize> {
        let mut used = self.labels.columns(file);
        used.extend(&self.features);
        used.extend(self.noise);
        used
    }

    /// Names the cell that kept a row from being observed: its noise, or else its largest number.
    fn blame(
        &self,
        file: &TableFile,
        row: usize,
        noise_variance: f64,
        error: &edn_design::Error,
    ) -> Error {
        if let (Some(column), true) = (self.noise, noise_variance <= 0.0) {
            return file.error_in_cell(row, column, error);
        }
        let size = |&column: &usize| file.frame().number(row, column).map_or(0.0, f64::abs);
        match self.used(file).into_iter().max_by(|a, b| size(a).total_cmp(&size(b))) {
            Some(column) => {
                file.error_in_cell(row, column, "this is too large to compute with; correct it")
            }
            None => file.error(error),
        }
    }
}

/// The columns of the features, where headings say which they are.
fn named_features(file: &TableFile, known: &Features) -> Option<Vec<usize>> {
    if file.selection.is_some() {
        return Some(file.chosen_columns());
    }
    known.columns_in(file).or_else(|| file.find_columns(known.names()?))
}

/// All the columns but the label, which is headed as one or else is the last, if there is one.
fn unnamed_features(
    file: &TableFile,
    columns: &[usize],
    headed_labels: &[usize],
    dimension: usize,
    known: &Features,
) -> Result<Vec<usize>, Error> {
    let found = columns.len();
    let last = (found == dimension + 1).then(|| columns[dimension]);
    let label = headed_labels.first().copied().or(last);
    let features: Vec<usize> = columns.iter().copied().filter(|&c| Some(c) != label).collect();

    // Where both sides have names, matching them will say which column is absent.
    let will_be_matched = known.names().is_some() && file.frame().headings().is_some();
    if features.len() != dimension && !will_be_matched {
        return Err(file.error(format!(
            "expected columns for {dimension} features and perhaps a label, and found {found} \
             columns; list the features in `columns`"
        )));
    }
    Ok(features)
}

/// The response of the table's own model, or else of its type's if the table has those columns.
fn response(file: &TableFile, known: &Features) -> Option<Formula> {
    let own = file.selection.as_ref().and_then(Selection::response);
    own.or_else(|| {
        let inherited = known.coding()?.selection.response()?;
        file.find_columns(inherited.response_columns()).map(|_| inherited)
    })
}

/// The one spare column of numbers, or of yes and no. Among several, none is guessed.
fn only_spare_numbers(file: &TableFile, mut spare: Vec<usize>, is_logistic: bool) -> Labels {
    let frame = file.frame();
    let is_label = |row, column| {
        frame.number(row, column).is_ok()
            || (is_logistic && yes_or_no(frame.text(row, column)).is_some())
    };
    spare.retain(|&column| (0..frame.height()).any(|row| is_label(row, column)));
    match spare[..] {
        [] => Labels::Absent,
        [column] => Labels::Column(column),
        _ => {
            let names: Vec<String> = spare.iter().map(|&column| file.column_name(column)).collect();
            file.warn(format!(
                "any of {} could be the label, so none is used; to update the prior's mean, head \
                 one `label`",
                names.join(", ")
            ));
            Labels::Absent
        }
    }
}
