//! An algorithm that is written in Python.
//!
//! The search stays on the solver's thread. During a step, Python holds a handle that sends it errands.

use std::sync::mpsc::{self, Sender};
use std::sync::{Arc, Mutex};

use edn_opt::{Algorithm, Sampling, Status};
use pyo3::prelude::*;

use crate::error::{bad_input, exception};
use crate::outline;
use crate::worker::Caller;

enum Request {
    Errand(Box<dyn FnOnce(&mut edn_opt::Search) + Send>),
    /// The step has ended, and it says whether it was the last.
    End(bool),
}

type Evaluation = (f64, f64, Vec<Vec<f64>>);

/// What tells one search's flows from another's.
type Identity = Arc<()>;

pub(crate) struct PythonAlgorithm {
    name: String,
    step: Arc<Py<PyAny>>,
    caller: Caller,
    identity: Identity,
}

impl PythonAlgorithm {
    pub(crate) fn new(name: String, step: Py<PyAny>, caller: Caller) -> Self {
        Self { name, step: Arc::new(step), caller, identity: Identity::default() }
    }
}

impl Algorithm for PythonAlgorithm {
    fn name(&self) -> &str {
        &self.name
    }

    fn step(&mut self, search: &mut edn_opt::Search) -> Result<Option<Status>, edn_opt::Error> {
        let (requests, inbox) = mpsc::channel();
        let handle = Search { requests: requests.clone(), identity: Arc::clone(&self.identity) };
        let step = Arc::clone(&self.step);
        self.caller.call(move |py| {
            let is_last = step.call1(py, (handle,)).and_then(|answer| answer.is_truthy(py));
            let _ = requests.send(Request::End(*is_last.as_ref().unwrap_or(&true)));
            is_last.map(drop)
        });

        // Python sees a whole step. A time limit that falls within it ends the search after it.
        loop {
            match inbox.recv() {
                Ok(Request::Errand(errand)) => errand(search),
                Ok(Request::End(is_last)) => return Ok(is_last.then_some(Status::Completed)),
                Err(_) => return Err(edn_opt::Error::Interrupted),
            }
        }
    }
}

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Search {
    requests: Sender<Request>,
    identity: Identity,
}

impl Search {
    fn ask<T: Send + 'static>(
        &self,
        py: Python<'_>,
        errand: impl FnOnce(&mut edn_opt::Search) -> Result<T, edn_opt::Error> + Send + 'static,
    ) -> PyResult<Option<T>> {
        let (reply, answer) = mpsc::channel();
        let _ = self.requests.send(Request::Errand(Box::new(move |search| {
            let _ = reply.send(errand(search));
        })));
        let answer = Mutex::new(answer);
        match py.detach(|| answer.lock().expect("one thread waits").recv()) {
            Ok(Err(edn_opt::Error::Interrupted)) => Ok(None),
            Ok(answer) => answer.map(Some).map_err(|error| exception(bad_input(error))),
            Err(_) => {
                Err(exception(bad_input("a search can be used only during the step that got it")))
            }
        }
    }

    fn flow_of(&self, flow: Option<edn_opt::Flow>) -> Option<Flow> {
        flow.map(|flow| Flow { flow, identity: Arc::clone(&self.identity) })
    }
}

/// Each method returns `None` where the time limit has passed.
#[pymethods]
impl Search {
    fn steps(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        self.ask(py, |search| Ok(search.steps()))
    }

    fn flow(&self, py: Python<'_>) -> PyResult<Option<Flow>> {
        Ok(self.flow_of(self.ask(py, |search| Ok(search.flow().clone()))?))
    }

    fn set_flow(&self, py: Python<'_>, flow: &Flow) -> PyResult<()> {
        let flow = flow.carried_in(&self.identity)?;
        let errand = move |search: &mut edn_opt::Search| {
            search.set_flow(flow);
            Ok(())
        };
        self.ask(py, errand).map(drop)
    }

    fn rates(&self, py: Python<'_>, flow: &Flow) -> PyResult<Option<Vec<Vec<f64>>>> {
        let flow = flow.of_search(&self.identity)?.clone();
        self.ask(py, move |search| Ok(search.rates_of(&flow)))
    }

    /// The utility, its standard error and its gradient, on the step's samples with the number `draw`.
    fn evaluate(
        &self,
        py: Python<'_>,
        flow: &Flow,
        samples: usize,
        draw: u64,
    ) -> PyResult<Option<Evaluation>> {
        let flow = flow.carried_in(&self.identity)?;
        let first = Sampling::latin_hypercube(samples);
        let sampling = if draw == 0 { first } else { first.fork(draw) };
        self.ask(py, move |search| {
            let (utility, gradient) = search.utility_of(&flow, sampling)?;
            Ok((utility.mean, utility.stderr, gradient))
        })
    }

    /// The horizon, and each learner's channels as JSON.
    fn setting(&self, py: Python<'_>) -> PyResult<Option<(f64, Vec<String>)>> {
        self.ask(py, |search| {
            let (problem, spec) = (search.problem(), search.problem().spec());
            let channels = |learner| outline::channels(problem, learner).to_string();
            Ok((spec.horizon, (0..spec.learners.len()).map(channels).collect()))
        })
    }

    fn maximize(&self, py: Python<'_>, gains: Vec<Vec<f64>>) -> PyResult<Option<Flow>> {
        Ok(self.flow_of(self.ask(py, |search| search.maximize(gains))?))
    }

    fn project(&self, py: Python<'_>, target: Vec<Vec<f64>>, step: f64) -> PyResult<Option<Flow>> {
        Ok(self.flow_of(self.ask(py, move |search| search.project(target, step))?))
    }
}

#[pyclass(frozen, module = "ednet._native")]
pub(crate) struct Flow {
    flow: edn_opt::Flow,
    identity: Identity,
}

impl Flow {
    /// The flow, if it could be carried by a network with enough capacity.
    fn carried_in(&self, identity: &Identity) -> PyResult<edn_opt::Flow> {
        if self.flow.is_negative_somewhere() {
            let cause = "this flow is negative somewhere; take a shorter step along the difference";
            return Err(exception(bad_input(cause)));
        }
        self.of_search(identity).cloned()
    }

    fn of_search(&self, identity: &Identity) -> PyResult<&edn_opt::Flow> {
        if Arc::ptr_eq(&self.identity, identity) {
            return Ok(&self.flow);
        }
        Err(exception(bad_input(
            "this flow is from another search; start afresh when `steps` is 0",
        )))
    }
}

#[pymethods]
impl Flow {
    fn mix(&self, own: f64, other: &Self, share: f64) -> PyResult<Self> {
        if !(own.is_finite() && share.is_finite()) {
            return Err(exception(bad_input("a flow's weight must be a finite number")));
        }
        let flow = self.flow.combine(own, other.of_search(&self.identity)?, share);
        Ok(Self { flow, identity: Arc::clone(&self.identity) })
    }
}
