//! Recursive descent, with one function for each level of precedence, loosest first.

use super::arithmetic::Expression;
use super::terms::{Expansion, Term, Terms};
use super::tokens::{Kind, Token, syntax_error, tokenize};
use super::variable::{Definition, Variable};
use crate::error::Error;

/// How deep brackets may nest. No real formula comes near, and the stack is safe.
const MAX_DEPTH: usize = 64;

/// The names of the call that makes a factor: R's two, and that of Python's patsy and formulaic.
const FACTOR_NAMES: [&str; 3] = ["factor", "as.factor", "C"];

/// One side of a formula's `~`.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Side {
    /// The headings that it names.
    pub(super) columns: Vec<String>,
    pub(super) variables: Vec<Variable>,
}

impl Side {
    /// The headings of the columns that a variable only compares with texts.
    pub(super) fn text_columns(&self) -> impl Iterator<Item = &String> {
        self.variables.iter().flat_map(|variable| {
            let numeric = variable.numeric_columns();
            let others = variable.columns().into_iter().filter(move |it| !numeric.contains(it));
            others.map(|column| &self.columns[column])
        })
    }
}

/// A formula as it is written, with its terms multiplied out.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Parsed {
    /// Of one variable or of none or, from `cbind`, of the share of yeses and the trials.
    pub(super) response: Side,
    pub(super) predictors: Side,
    pub(super) has_intercept: bool,
    pub(super) terms: Vec<Term>,
    /// Its columns are among the predictors'.
    pub(super) offset: Option<Variable>,
    pub(super) uses_pi: bool,
    /// The heading of the time, if it asks for an hour or a day. That is among neither side's columns.
    pub(super) time: Option<String>,
}

pub(super) fn parse(text: &str) -> Result<Parsed, Error> {
    let mut parser = Parser::new(text)?;
    let response = parser.response()?;
    let terms = parser.sum()?.into_sorted();
    if parser.peek() != Kind::End {
        return Err(parser.error(match parser.peek() {
            Kind::Comparison(_) => "put a comparison in `I()`, as in `I(a > 2)`",
            _ => "expected `+`, `-`, `*`, `:` or the end; put a heading with spaces in backticks",
        }));
    }
    let Parser { side: predictors, has_intercept, offset, uses_pi, time, .. } = parser;
    let offset = offset
        .map(|sum| Variable { name: "offset".into(), definition: Definition::Arithmetic(sum) });
    Ok(Parsed { response, predictors, has_intercept, terms, offset, uses_pi, time })
}

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<Token<'a>>,
    pub(super) next: usize,
    depth: usize,
    /// In the call that is being read.
    pub(super) operands: usize,
    /// The side that is being read.
    pub(super) side: Side,
    has_intercept: bool,
    expansion: Expansion,
    /// The sum of the offsets so far.
    pub(super) offset: Option<Expression>,
    pub(super) uses_pi: bool,
    pub(super) time: Option<String>,
}

// The terms.
impl Parser<'_> {
    /// Everything up to and including the `~`. A formula may leave that out, as formulaic's do.
    fn response(&mut self) -> Result<Side, Error> {
        let has_tilde = self.tokens.iter().any(|token| token.kind == Kind::Sign('~'));
        if has_tilde && !self.take('~') {
            if self.peek() == Kind::Name("cbind") && self.is_call() {
                self.begin_call();
                self.side.variables = self.bracketed(Self::trials)?.into();
            } else if let [Variable { definition: Definition::Basis(..), .. }] =
                self.variable().map(|_| &self.side.variables[..])?
            {
                return Err(self.error("a response is one number, and this is several"));
            }
            if !self.take('~') {
                return Err(self.error("expected `~`; put arithmetic on the response in `I()`"));
            }
        }
        Ok(std::mem::take(&mut self.side))
    }

    fn sum(&mut self) -> Result<Terms, Error> {
        let mut terms = Terms::default();
        let mut is_added = self.plus_or_minus().unwrap_or(true);
        loop {
            if let Some(is_one) = self.intercept()? {
                // `+ 1` and `- 0` ask for it; `- 1` and `+ 0` take it away.
                self.has_intercept = is_one == is_added;
            } else if !(is_added && self.depth == 0 && self.offset()?) {
                let operand = self.product()?;
                terms = if is_added {
                    self.expansion.add(terms, &operand)?
                } else {
                    self.expansion.remove(terms, &operand)?
                };
            }
            match self.plus_or_minus() {
                Some(is_plus) => is_added = is_plus,
                None => return Ok(terms),
            }
        }
    }

    /// Takes a `1` or a `0` that stands as a term, and says whether it was a `1`.
    fn intercept(&mut self) -> Result<Option<bool>, Error> {
        let Kind::Number(value) = self.peek() else { return Ok(None) };
        let follower = self.tokens[self.next + 1].kind;
        let stands_alone = matches!(follower, Kind::Sign('+' | '-' | ')') | Kind::End);
        if !(stands_alone && (value == 0.0 || value == 1.0)) {
            return Err(self.misplaced_number());
        }
        if self.depth > 0 {
            return Err(self.error("put the intercept's `1` or `0` outside all brackets"));
        }
        self.next += 1;
        Ok(Some(value == 1.0))
    }

    fn product(&mut self) -> Result<Terms, Error> {
        let mut terms = self.interaction()?;
        loop {
            if self.take('*') {
                let operand = self.interaction()?;
                terms = self.expansion.cross(terms, &operand)?;
            } else if self.take('/') {
                let operand = self.interaction()?;
                terms = self.expansion.nest(terms, &operand)?;
            } else {
                return Ok(terms);
            }
        }
    }

    fn interaction(&mut self) -> Result<Terms, Error> {
        let mut terms = self.power()?;
        while self.take(':') {
            let operand = self.power()?;
            terms = self.expansion.interact(&terms, &operand)?;
        }
        Ok(terms)
    }

    fn power(&mut self) -> Result<Terms, Error> {
        if self.peek() != Kind::Sign('(') {
            let variable = self.variable()?;
            // R reads `x^2` as `x`, which nobody who writes it means.
            if self.peek() == Kind::Sign('^') {
                let name = &self.side.variables[variable].name;
                return Err(self.error(format!("for a power of `{name}`, write `I({name}^2)`")));
            }
            return Ok(Terms::of(variable));
        }
        let terms = self.bracketed(Self::sum)?;
        if terms.is_empty() {
            return Err(self.error("the brackets before this hold no term"));
        }
        if !self.take('^') {
            return Ok(terms);
        }
        match self.peek() {
            Kind::Number(order) if order >= 1.0 && order.fract() == 0.0 => {
                self.next += 1;
                self.expansion.power(&terms, order as usize)
            }
            _ => Err(self.error("expected the order of the interactions, such as 2")),
        }
    }

    /// A column or a call. Returns its place among this side's variables.
    fn variable(&mut self) -> Result<usize, Error> {
        let start = self.tokens[self.next].span.start;
        let definition = match self.peek() {
            Kind::Name(name) if self.is_call() && FACTOR_NAMES.contains(&name) => {
                self.begin_call();
                self.bracketed(Self::factor)?
            }
            Kind::Name(name @ ("poly" | "bs")) if self.is_call() => {
                self.begin_call();
                self.bracketed(if name == "poly" { Self::polynomial } else { Self::spline })?
            }
            Kind::Name(name) if self.is_call() => {
                self.operands = 0;
                Definition::Arithmetic(self.call(name)?)
            }
            Kind::Number(_) => return Err(self.misplaced_number()),
            _ => Definition::Column(self.column()?),
        };
        let variables = &mut self.side.variables;
        if let Some(place) = variables.iter().position(|known| known.definition == definition) {
            return Ok(place);
        }
        let name = match definition {
            Definition::Column(column) => &self.side.columns[column],
            _ => &self.text[start..self.tokens[self.next - 1].span.end],
        };
        variables.push(Variable { name: name.into(), definition });
        Ok(variables.len() - 1)
    }

    /// What stands in the brackets of `factor(site)`, or of `factor(weekday(time))`.
    fn factor(&mut self) -> Result<Definition, Error> {
        if self.peek_after(1) == Kind::Sign(')') {
            self.column().map(Definition::Factor)
        } else {
            self.expression().map(Definition::Categories)
        }
    }

    /// A heading. Returns its place among this side's columns.
    pub(super) fn column(&mut self) -> Result<usize, Error> {
        let name = match self.peek() {
            Kind::Name(".") => return Err(self.error("`.` is not read; name each column")),
            Kind::Name(name) | Kind::Quoted(name) => name,
            Kind::Text(_) => {
                return Err(self.error(
                    "a text can only follow a column and `==` or `!=`; put a heading in backticks",
                ));
            }
            _ => return Err(self.error("expected the heading of a column")),
        };
        self.next += 1;
        let columns = &mut self.side.columns;
        let known = columns.iter().position(|column| column == name);
        Ok(known.unwrap_or_else(|| {
            columns.push(name.into());
            columns.len() - 1
        }))
    }

    fn misplaced_number(&self) -> Error {
        self.error("a number is no term, but for the intercept's 1 or 0; put arithmetic in `I()`")
    }
}

// The tokens.
impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a str) -> Result<Self, Error> {
        Ok(Self {
            text,
            tokens: tokenize(text)?,
            next: 0,
            depth: 0,
            operands: 0,
            side: Side::default(),
            has_intercept: true,
            expansion: Expansion::default(),
            offset: None,
            uses_pi: false,
            time: None,
        })
    }

    pub(super) fn peek(&self) -> Kind<'a> {
        self.tokens[self.next].kind
    }

    /// The token that is so many `places` after the next.
    pub(super) fn peek_after(&self, places: usize) -> Kind<'a> {
        self.tokens.get(self.next + places).map_or(Kind::End, |token| token.kind)
    }

    /// Whether a bracket follows the name that comes next.
    pub(super) fn is_call(&self) -> bool {
        self.tokens[self.next + 1].kind == Kind::Sign('(')
    }

    /// Takes the next token if it is this sign.
    pub(super) fn take(&mut self, sign: char) -> bool {
        let is_next = self.peek() == Kind::Sign(sign);
        self.next += usize::from(is_next);
        is_next
    }

    /// Takes the name of a call, and starts the count of its operands.
    pub(super) fn begin_call(&mut self) {
        self.next += 1;
        self.operands = 0;
    }

    /// Takes the `name =` before an argument, if it has one.
    pub(super) fn keyword(&mut self) -> Option<&'a str> {
        let Kind::Name(name) = self.peek() else { return None };
        (self.tokens[self.next + 1].kind == Kind::Sign('=')).then(|| {
            self.next += 2;
            name
        })
    }

    /// Takes a `+` or a `-`, and says whether it was a `+`.
    pub(super) fn plus_or_minus(&mut self) -> Option<bool> {
        if self.take('+') { Some(true) } else { self.take('-').then_some(false) }
    }

    /// Reads what stands between the `(` that comes next and its `)`.
    pub(super) fn bracketed<T>(
        &mut self,
        inside: impl FnOnce(&mut Self) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.depth == MAX_DEPTH {
            return Err(self.error(format!("brackets may nest at most {MAX_DEPTH} deep")));
        }
        self.next += 1;
        self.depth += 1;
        let value = inside(self)?;
        self.depth -= 1;
        if self.take(')') { Ok(value) } else { Err(self.error("expected `)`")) }
    }

    pub(super) fn error(&self, cause: impl Into<String>) -> Error {
        syntax_error(self.text, self.tokens[self.next].span.start, cause)
    }
}
