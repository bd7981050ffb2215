//! Which features each term has, by R's rules for treatment contrasts.

use edn_design::MAX_FEATURES;

use super::coding::Coding;
use crate::error::Error;
use crate::formula::{Formula, Term};

/// R's name for the constant feature.
const INTERCEPT: &str = "(Intercept)";

/// The features of one term: one for each combination of its factors' levels.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Block {
    /// The place of its first feature.
    pub(super) start: usize,
    pub(super) width: usize,
    /// None for the intercept.
    pub(super) parts: Vec<Part>,
}

/// One variable of a term.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Part {
    pub(super) variable: usize,
    /// 1 if the first level is the baseline and has no feature. Otherwise 0, as for a number.
    pub(super) first_level: usize,
    /// How many levels have features: 1 for a number, and for a basis its functions.
    pub(super) levels: usize,
    /// How far apart the features of its levels stand. The first variable's change fastest.
    pub(super) stride: usize,
}

/// The blocks of the intercept and of each term, in the order of the features.
pub(super) fn blocks(formula: &Formula, codings: &[Coding]) -> Result<Vec<Block>, Error> {
    let mut blocks = Vec::new();
    let mut spans_constant = formula.has_intercept();
    if spans_constant {
        blocks.push(Block { start: 0, width: 1, parts: Vec::new() });
    }
    let mut features = blocks.len();
    for (place, term) in formula.terms().iter().enumerate() {
        let mut block = Block { start: features, width: 1, parts: Vec::new() };
        for &variable in term {
            let mut part = Part { variable, first_level: 0, levels: 1, stride: block.width };
            if let Coding::Factor(levels) = &codings[variable] {
                // Without an intercept, the first factor keeps all its levels and stands in for it.
                let has_baseline =
                    spans_constant && has_margin(term, variable, &formula.terms()[..place]);
                spans_constant = true;
                part.first_level = usize::from(has_baseline);
                part.levels = levels.len() - part.first_level;
            }
            if let Coding::Basis(basis) = &codings[variable] {
                part.levels = basis.len();
            }
            block.width = block.width.saturating_mul(part.levels);
            block.parts.push(part);
        }
        features = features.saturating_add(block.width);
        if features > MAX_FEATURES {
            return Err(too_wide(formula, &block));
        }
        blocks.push(block);
    }
    Ok(blocks)
}

/// Whether the term without `factor` is part of an earlier one, so that a baseline is there already.
fn has_margin(term: &Term, factor: usize, earlier: &[Term]) -> bool {
    let covers = |other: &Term| {
        term.iter().all(|variable| *variable == factor || other.binary_search(variable).is_ok())
    };
    term.len() == 1 || earlier.iter().any(covers)
}

fn too_wide(formula: &Formula, last: &Block) -> Error {
    let names: Vec<&str> =
        last.parts.iter().map(|part| &*formula.variables()[part.variable].name).collect();
    Error::model(format!(
        "passes the limit of {MAX_FEATURES} features at the term `{}`, which has {}; \
         a column of text has one for each distinct value, so leave out any ids, dates or notes",
        names.join(":"),
        last.width
    ))
}

/// The features' names, as R gives them: `dose`, `sitesouth`, `dose:sitesouth`.
pub(super) fn feature_names(
    formula: &Formula,
    codings: &[Coding],
    blocks: &[Block],
) -> Vec<String> {
    let part_name = |part: &Part, offset: usize| {
        let name = &formula.variables()[part.variable].name;
        match &codings[part.variable] {
            Coding::Number => name.clone(),
            Coding::Basis(_) => format!("{name}{}", 1 + offset / part.stride % part.levels),
            Coding::Factor(levels) => {
                let level = part.first_level + offset / part.stride % part.levels;
                format!("{name}{}", levels.name(level))
            }
        }
    };
    let mut names = Vec::new();
    for block in blocks {
        for offset in 0..block.width {
            let parts: Vec<String> =
                block.parts.iter().map(|part| part_name(part, offset)).collect();
            names.push(if parts.is_empty() { INTERCEPT.into() } else { parts.join(":") });
        }
    }
    names
}
