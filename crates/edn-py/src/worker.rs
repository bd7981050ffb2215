//! Long work on threads of its own, while the calling thread stays free for Python.
//!
//! That thread waits without the GIL, looks for Ctrl-C, and runs whatever Python the work asks for. So no
//! other thread ever enters the interpreter, and work that is given up can be left to end by itself.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use edn_task::Failure;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;

use crate::error::exception;

/// How long Ctrl-C may go unnoticed.
const PATIENCE: Duration = Duration::from_millis(50);

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;

/// More threads than any one machine has cores would only use up its memory.
const MAX_THREADS: usize = 1024;

type Callback = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

enum Message {
    Call(Callback),
    Finished,
}

/// The work's side: what it may ask of the calling thread.
#[derive(Clone)]
pub(crate) struct Caller {
    messages: Sender<Message>,
    /// Set once nobody waits for the result.
    pub(crate) has_left: Arc<AtomicBool>,
}

impl Caller {
    /// Has the calling thread run some Python. If that raises, so does the whole call.
    pub(crate) fn call(&self, callback: impl FnOnce(Python<'_>) -> PyResult<()> + Send + 'static) {
        // If the caller has left, the callback is dropped.
        let _ = self.messages.send(Message::Call(Box::new(callback)));
    }
}

/// How some work is run.
#[derive(Default)]
pub(crate) struct Worker {
    /// All cores by default.
    pub(crate) threads: Option<usize>,
    /// A function that says when to give up. Only the main thread hears of Ctrl-C by itself.
    pub(crate) should_stop: Option<Py<PyAny>>,
}

impl Worker {
    pub(crate) fn run<T: Send + 'static>(
        self,
        py: Python<'_>,
        work: impl FnOnce(&Caller) -> Result<T, Failure> + Send + 'static,
    ) -> PyResult<T> {
        // A pool that outlived the call would have no threads in the child of a `fork`.
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(self.threads.unwrap_or(0).min(MAX_THREADS))
            .stack_size(STACK_BYTES)
            .build()
            .map_err(|error| exception(Failure::Other(format!("cannot start threads: {error}"))))?;
        let (messages, inbox) = mpsc::channel();
        let (result_sender, result) = mpsc::channel();
        let has_left = Arc::new(AtomicBool::new(false));
        let caller = Caller { messages, has_left: Arc::clone(&has_left) };
        pool.spawn(move || {
            let fault = |_| Err(Failure::Other("edn has failed by a fault of its own".into()));
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&caller))).unwrap_or_else(fault);
            let _ = result_sender.send(outcome);
            let _ = caller.messages.send(Message::Finished);
        });

        let waited = self.wait(py, &Mutex::new(inbox));
        has_left.store(true, Ordering::Relaxed);
        waited?;
        result.recv().expect("the work sends its result before it finishes").map_err(exception)
    }

    fn wait(&self, py: Python<'_>, inbox: &Mutex<mpsc::Receiver<Message>>) -> PyResult<()> {
        loop {
            match py.detach(|| inbox.lock().expect("one thread waits").recv_timeout(PATIENCE)) {
                Ok(Message::Call(callback)) => callback(py)?,
                Ok(Message::Finished) | Err(RecvTimeoutError::Disconnected) => return Ok(()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            py.check_signals()?;
            if let Some(should_stop) = &self.should_stop
                && should_stop.call0(py)?.is_truthy(py)?
            {
                return Err(PyKeyboardInterrupt::new_err(()));
            }
        }
    }
}
