//! The calls that are more than arithmetic: `poly`, `bs`, `offset` and `cbind`.

use super::arithmetic::{Expression, Operator};
use super::basis::{BasisKind, MAX_SIZE};
use super::parser::Parser;
use super::tokens::Kind;
use super::variable::{Definition, Variable};
use crate::error::Error;

/// A spline is cubic unless its `degree` says otherwise.
const SPLINE_DEGREE: usize = 3;

impl Parser<'_> {
    /// What stands in the brackets of `poly(x, 2)`, or of `poly(x, degree = 2, raw = TRUE)`.
    pub(super) fn polynomial(&mut self) -> Result<Definition, Error> {
        let argument = self.expression()?;
        let (mut degree, mut is_raw) = (1, false);
        while self.take(',') {
            match self.keyword() {
                None | Some("degree") => degree = self.size()?,
                Some("raw") => is_raw = self.truth()?,
                Some(_) => return Err(self.error("`poly` takes a `degree`, and `raw`")),
            }
        }
        Ok(Definition::Basis(argument, BasisKind::Polynomial { degree, is_raw }))
    }

    /// What stands in the brackets of `bs(x, df = 5)`, or of `bs(x, knots = c(1, 2), degree = 1)`.
    pub(super) fn spline(&mut self) -> Result<Definition, Error> {
        let argument = self.expression()?;
        let (mut size, mut degree, mut knots) = (None, SPLINE_DEGREE, Vec::new());
        while self.take(',') {
            match self.keyword() {
                None | Some("df") if size.is_none() => size = Some(self.size()?),
                Some("degree") => degree = self.size()?,
                Some("knots") => knots = self.knots()?,
                _ => return Err(self.error("`bs` takes `df` or `knots`, and `degree`")),
            }
        }
        match size.map(|size| size.checked_sub(degree).filter(|_| knots.is_empty())) {
            Some(None) => {
                Err(self.error("`df` must be at least the degree, and cannot stand beside `knots`"))
            }
            quantiles => {
                let quantiles = quantiles.flatten().unwrap_or(0);
                Ok(Definition::Basis(argument, BasisKind::Spline { degree, quantiles, knots }))
            }
        }
    }

    /// Takes an `offset(…)`, if one comes next, and adds it to any earlier ones.
    pub(super) fn offset(&mut self) -> Result<bool, Error> {
        if self.peek() != Kind::Name("offset") || !self.is_call() {
            return Ok(false);
        }
        self.begin_call();
        let term = self.bracketed(Self::expression)?;
        let sum = self.offset.take().unwrap_or(Expression::Constant(0.0));
        self.offset = Some(Expression::operation(Operator::Add, sum, term));
        Ok(true)
    }

    /// What stands in the brackets of `cbind(yes, no)`: the share of yeses, and the number of trials.
    pub(super) fn trials(&mut self) -> Result<[Variable; 2], Error> {
        let yes = self.expression()?;
        if !self.take(',') {
            return Err(self.error("expected `,`; write `cbind(yes, no)`, with a count of each"));
        }
        let operation = Expression::operation;
        let trials = operation(Operator::Add, yes.clone(), self.expression()?);
        let divisor =
            operation(Operator::Max, trials.clone(), Expression::Constant(f64::MIN_POSITIVE));
        let variable =
            |name: &str, it| Variable { name: name.into(), definition: Definition::Arithmetic(it) };
        Ok([
            variable("the share of yeses", operation(Operator::Divide, yes, divisor)),
            variable("the trials", trials),
        ])
    }

    /// A whole number of functions.
    fn size(&mut self) -> Result<usize, Error> {
        match self.peek() {
            Kind::Number(size)
                if size.fract() == 0.0 && (1.0..=MAX_SIZE as f64).contains(&size) =>
            {
                self.next += 1;
                Ok(size as usize)
            }
            _ => Err(self.error(format!("expected a whole number from 1 to {MAX_SIZE}"))),
        }
    }

    fn truth(&mut self) -> Result<bool, Error> {
        let truth = match self.peek() {
            Kind::Name("TRUE" | "True" | "T") => true,
            Kind::Name("FALSE" | "False" | "F") => false,
            _ => return Err(self.error("expected `TRUE` or `FALSE`")),
        };
        self.next += 1;
        Ok(truth)
    }

    /// A number, or several in `c(…)`.
    fn knots(&mut self) -> Result<Vec<f64>, Error> {
        if self.peek() != Kind::Name("c") || !self.is_call() {
            return Ok(vec![self.signed_number()?]);
        }
        self.next += 1;
        self.bracketed(|parser| {
            let mut knots = vec![parser.signed_number()?];
            while knots.len() < MAX_SIZE && parser.take(',') {
                knots.push(parser.signed_number()?);
            }
            Ok(knots)
        })
    }
}
