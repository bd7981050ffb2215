//! Reading the expression inside a call, with one function for each level of precedence, loosest first.

use std::f64::consts::PI;

use super::arithmetic::{Comparison, Expression, FUNCTIONS, Function, Operator};
use super::parser::Parser;
use super::tokens::Kind;
use crate::error::Error;
use crate::time::CalendarPart;

/// The most operands in one call, which bounds the depth of its expression.
const MAX_OPERANDS: usize = 256;

impl Parser<'_> {
    pub(super) fn call(&mut self, name: &str) -> Result<Expression, Error> {
        if let Some(part) = CalendarPart::named(name) {
            self.next += 1;
            return self.bracketed(|parser| parser.calendar(part));
        }
        let function = FUNCTIONS.iter().find(|(known, _)| *known == name);
        let operator = match name {
            "pmin" => Some(Operator::Min),
            "pmax" => Some(Operator::Max),
            "log" => Some(Operator::Log),
            _ => None,
        };
        if function.is_none() && operator.is_none() {
            let known = FUNCTIONS.map(|(known, _)| known).join(", ");
            return Err(self.error(format!(
                "`{name}` cannot be called here; there are {known}, pmin and pmax; hour, weekday and yday \
                 of the time; outside them factor, poly and bs; offset as a term of its own; and cbind as a response"
            )));
        }
        self.next += 1;
        let mut arguments = self.bracketed(Self::arguments)?.into_iter();
        let first = arguments.next().expect("a call has an argument");
        match (arguments.len(), function, operator) {
            (0, Some(&(_, function)), _) => Ok(Expression::Call(function, Box::new(first))),
            (1, _, Some(operator)) | (2.., None, Some(operator)) => {
                Ok(arguments.fold(first, |a, b| Expression::operation(operator, a, b)))
            }
            (others, ..) => {
                Err(self.error(format!("`{name}` cannot take {} arguments", others + 1)))
            }
        }
    }

    fn arguments(&mut self) -> Result<Vec<Expression>, Error> {
        let mut arguments = vec![self.expression()?];
        while self.take(',') {
            if self.keyword().is_some_and(|keyword| keyword != "base") {
                return Err(self.error("only the `base` of `log` may be named here"));
            }
            arguments.push(self.expression()?);
        }
        Ok(arguments)
    }

    /// What stands in the brackets of `hour(time)`, or of `hour(time, offset = -5)`.
    fn calendar(&mut self, part: CalendarPart) -> Result<Expression, Error> {
        let (Kind::Name(heading) | Kind::Quoted(heading)) = self.peek() else {
            return Err(self.error("expected the heading of the time"));
        };
        let first = self.time.get_or_insert_with(|| heading.into());
        if first != heading {
            let cause = format!("a row has one time, and that is `{first}`; name it here too");
            return Err(self.error(cause));
        }
        self.next += 1;
        if !self.take(',') {
            return Ok(Expression::Calendar(part, 0.0));
        }
        if self.keyword().is_some_and(|keyword| keyword != "offset") {
            return Err(self.error("only an `offset` may follow, in hours ahead of UTC"));
        }
        Ok(Expression::Calendar(part, self.signed_number()?))
    }

    pub(super) fn expression(&mut self) -> Result<Expression, Error> {
        let mut any = self.conjunction()?;
        while self.take('|') {
            any = Expression::operation(Operator::Or, any, self.conjunction()?);
        }
        Ok(any)
    }

    fn conjunction(&mut self) -> Result<Expression, Error> {
        let mut all = self.negation()?;
        while self.take('&') {
            all = Expression::operation(Operator::And, all, self.negation()?);
        }
        Ok(all)
    }

    fn negation(&mut self) -> Result<Expression, Error> {
        if !self.take('!') {
            return self.comparison();
        }
        self.count_operand()?;
        Ok(Expression::Call(Function::Not, Box::new(self.negation()?)))
    }

    fn comparison(&mut self) -> Result<Expression, Error> {
        let left = self.addition()?;
        let comparison = match self.peek() {
            Kind::Comparison(comparison) => comparison,
            Kind::Sign('=') => return Err(self.error("write `==` to compare")),
            _ => return Ok(left),
        };
        self.next += 1;
        let compared = match (left, comparison, self.peek()) {
            (
                Expression::Column(column),
                Comparison::Equal | Comparison::Unequal,
                Kind::Text(text),
            ) => {
                self.next += 1;
                let has_text = Expression::HasText(column, text.into());
                match comparison {
                    Comparison::Equal => has_text,
                    _ => Expression::Call(Function::Not, Box::new(has_text)),
                }
            }
            (left, ..) => {
                Expression::operation(Operator::Compare(comparison), left, self.addition()?)
            }
        };
        if let Kind::Comparison(_) = self.peek() {
            return Err(self.error("comparisons cannot be chained; write `1 < a & a < 2`"));
        }
        Ok(compared)
    }

    fn addition(&mut self) -> Result<Expression, Error> {
        let mut sum = self.multiplication()?;
        while let Some(is_plus) = self.plus_or_minus() {
            let operator = if is_plus { Operator::Add } else { Operator::Subtract };
            sum = Expression::operation(operator, sum, self.multiplication()?);
        }
        Ok(sum)
    }

    fn multiplication(&mut self) -> Result<Expression, Error> {
        let mut product = self.signed_power()?;
        loop {
            let operator = if self.take('*') {
                Operator::Multiply
            } else if self.take('/') {
                Operator::Divide
            } else {
                return Ok(product);
            };
            product = Expression::operation(operator, product, self.signed_power()?);
        }
    }

    /// As in R, `-a^2` is `-(a^2)`, and `a^b^c` is `a^(b^c)`.
    fn signed_power(&mut self) -> Result<Expression, Error> {
        self.count_operand()?;
        match self.plus_or_minus() {
            Some(true) => return self.signed_power(),
            Some(false) => {
                return Ok(Expression::Call(Function::Negation, Box::new(self.signed_power()?)));
            }
            None => {}
        }
        let base = self.operand()?;
        if self.take('^') {
            Ok(Expression::operation(Operator::Power, base, self.signed_power()?))
        } else {
            Ok(base)
        }
    }

    fn operand(&mut self) -> Result<Expression, Error> {
        let constant = match self.peek() {
            Kind::Sign('(') => return self.bracketed(Self::expression),
            Kind::Name(name) if self.is_call() => return self.call(name),
            Kind::Name("pi") => {
                self.uses_pi = true;
                PI
            }
            Kind::Number(value) => value,
            _ => return self.column().map(Expression::Column),
        };
        self.next += 1;
        Ok(Expression::Constant(constant))
    }

    fn count_operand(&mut self) -> Result<(), Error> {
        self.operands += 1;
        if self.operands > MAX_OPERANDS {
            return Err(self.error(format!("one call may have at most {MAX_OPERANDS} operands")));
        }
        Ok(())
    }

    pub(super) fn signed_number(&mut self) -> Result<f64, Error> {
        let sign = if self.plus_or_minus() == Some(false) { -1.0 } else { 1.0 };
        let Kind::Number(number) = self.peek() else { return Err(self.error("expected a number")) };
        self.next += 1;
        Ok(sign * number)
    }
}
