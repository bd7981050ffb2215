//! A route's packets under one plan: their key, their code book and their weights.
//!
//! A route keeps its number for as long as it goes the same way. Each plan that changes its book or its weights gives it
//! a new *edition*, and both ends keep the earlier ones, for the packets that are under way or may be asked for.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use edn_data::{Filter, Weighting};
use edn_node::CodeBook;

use crate::error::Error;
use crate::node::{Edition, Node, Route, filter_file};
use crate::storage;

impl Edition {
    /// The next edition of a route, in the deployment with this `id` and after this `generation`. There is none if the
    /// `filter` has no quota for it.
    pub(crate) fn next(
        route: &Route,
        (id, generation): (&str, u32),
        book: &str,
        filter: &Filter,
    ) -> Option<Self> {
        let key = checksum(&format!("{id} {} {generation} {book}", route.number));
        Some(Self { key, book: Some(book.into()), weightings: weightings(route, filter)? })
    }

    /// That of a route in a folder from before there were packets. It has no book, and no deployment's id. Its two ends may
    /// be of different plans, so its key rests only on the way that it goes. A route that only the plan before had has no
    /// quota in the `filter`, and is weighted by its own rate.
    pub(crate) fn without_a_book(route: &Route, filter: &Filter) -> Option<Self> {
        let way =
            route.learners.iter().chain(&route.links).map(|(one, other)| format!(" {one} {other}"));
        let key =
            checksum(&format!("{} {}{}", route.number, route.station, String::from_iter(way)));
        let by_own_rate =
            || Some(vec![filter.weighting_at(&route.station, route.rate)?; route.learners.len()]);
        Some(Self { key, book: None, weightings: weightings(route, filter).or_else(by_own_rate)? })
    }
}

fn weightings(route: &Route, filter: &Filter) -> Option<Vec<Weighting>> {
    let learners = Vec::from_iter(route.learners.iter().map(|(name, _)| name.as_str()));
    filter.quota_to(&route.station, &learners).map(|(_, weightings)| weightings)
}

fn checksum(text: &str) -> u32 {
    crc32fast::hash(text.as_bytes())
}

/// A book is named by the checksum of its file's `text`.
pub(crate) fn book_name(text: &str) -> String {
    format!("{:08x}", checksum(text))
}

pub(crate) fn book_file(folder: &Path, name: &str) -> PathBuf {
    folder.join(format!("book-{name}.json"))
}

/// Whether a file has the name of a book's.
pub(crate) fn is_book(file: &str) -> bool {
    let name = file.strip_prefix("book-").and_then(|rest| rest.strip_suffix(".json"));
    name.is_some_and(|name| {
        name.len() == book_name("").len() && name.bytes().all(|digit| digit.is_ascii_hexdigit())
    })
}

/// Checks that the `folder` of a `node` has the filters and the books of all its routes, whole.
pub(crate) fn check_plan(folder: &Path, node: &Node) -> Result<(), Error> {
    for label_type in BTreeSet::from_iter(node.routes.iter().map(|route| route.label_type)) {
        edn_io::read_filter(filter_file(folder, label_type))?;
    }
    let mut editions = Editions::in_folder(folder);
    node.routes
        .iter()
        .flat_map(Route::books)
        .try_for_each(|name| editions.book(Some(name.clone())).map(drop))
}

/// Reads the editions of a folder's routes, and each of their books once.
#[derive(Debug)]
pub(crate) struct Editions<'a> {
    folder: &'a Path,
    books: BTreeMap<Option<String>, Arc<CodeBook>>,
}

impl<'a> Editions<'a> {
    pub(crate) fn in_folder(folder: &'a Path) -> Self {
        Self { folder, books: BTreeMap::from([(None, Arc::default())]) }
    }

    /// A route under each of its editions, the latest last. `filter` is the folder's, for the route's type.
    pub(crate) fn of(
        &mut self,
        route: &Route,
        filter: &Filter,
    ) -> Result<Vec<edn_node::Route>, Error> {
        let mut editions = route.editions.clone();
        if editions.is_empty() {
            editions.extend(Edition::without_a_book(route, filter));
        }
        let (mut all, time_columns) = (Vec::new(), filter.shape().time);
        for Edition { key, book, weightings } in editions {
            let mut own =
                edn_node::Route::new(route.number, key, &self.book(book)?, &route.station);
            own.learners =
                route.learners.iter().map(|(name, _)| name.clone()).zip(weightings).collect();
            (own.rate, own.terms, own.secret) = (route.rate, route.terms, route.secret);
            own.time_columns.clone_from(&time_columns);
            all.push(own);
        }
        Ok(all)
    }

    fn book(&mut self, name: Option<String>) -> Result<Arc<CodeBook>, Error> {
        if let Some(known) = self.books.get(&name) {
            return Ok(Arc::clone(known));
        }
        let path = book_file(self.folder, name.as_deref().unwrap_or_default());
        let text = storage::read_text(&path)?;
        if Some(book_name(&text)) != name {
            return Err(Error::invalid(
                &path,
                "has been changed; copy it again from the deployment, byte for byte",
            ));
        }
        let book = Arc::new(storage::parse_json(&path, text.as_bytes())?);
        Ok(Arc::clone(self.books.entry(name).or_insert(book)))
    }
}
