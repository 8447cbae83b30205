//! Long work beside the interpreter. Only its main thread sees Ctrl-C, so the caller's thread stays free to look.

use crate::faults::guarded;
use dd_algebraic::Progress;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

const POLLING: Duration = Duration::from_millis(50);

pub type Monitor<'a> = &'a (dyn Fn(Progress) -> ControlFlow<()> + Sync);
pub type Callback<'a> = Option<&'a Py<PyAny>>;

enum Message<V> {
    /// The worker waits until the sender is dropped.
    Iterated(Progress, mpsc::Sender<()>),
    Done(PyResult<V>),
}

/// Runs `job` on a thread of its own. At Ctrl-C nothing waits for it any more.
pub fn abandonable<V: Send + 'static>(
    py: Python,
    job: impl FnOnce() -> V + Send + 'static,
) -> PyResult<V> {
    let (sender, receiver) = mpsc::channel();
    thread::Builder::new().spawn(move || _ = sender.send(Message::Done(guarded(|| Ok(job())))))?;
    py.detach(move || listen(&receiver, None, &AtomicBool::new(false)))
}

/// Runs `job` on another thread, and the `callback` on this one. An exception makes the job's monitor stop it.
pub fn relayed<V: Send>(
    py: Python,
    callback: Callback,
    job: impl FnOnce(Monitor) -> V + Send,
) -> PyResult<V> {
    let is_stopped = &AtomicBool::new(false);
    let work = |sender: mpsc::Sender<Message<V>>| {
        let monitor = |progress| {
            if callback.is_some() {
                let (answer, answered) = mpsc::channel();
                _ = sender.send(Message::Iterated(progress, answer));
                _ = answered.recv();
            }
            flow(is_stopped.load(Ordering::SeqCst))
        };
        _ = sender.send(Message::Done(guarded(|| Ok(job(&monitor)))));
    };
    py.detach(|| {
        thread::scope(|scope| {
            let (sender, receiver) = mpsc::channel();
            thread::Builder::new().spawn_scoped(scope, || work(sender))?;
            listen(&receiver, callback, is_stopped)
        })
    })
}

/// Runs `job` on this thread, which must make the MPI calls. Its monitor runs the `callback` itself.
pub fn in_place<V: Send>(
    py: Python,
    callback: Callback,
    job: impl FnOnce(Monitor) -> V + Send,
) -> PyResult<V> {
    let raised = Mutex::new(None);
    let keep = |exception| {
        raised
            .lock()
            .map(|mut first| _ = first.get_or_insert(exception))
    };
    let result = py
        .detach(|| job(&|progress| flow(attend(callback, Some(progress)).map_err(keep).is_err())));
    raised.into_inner().ok().flatten().map_or(Ok(result), Err)
}

fn listen<V>(
    receiver: &Receiver<Message<V>>,
    callback: Callback,
    is_stopped: &AtomicBool,
) -> PyResult<V> {
    let stop = |_: &PyErr| is_stopped.store(true, Ordering::SeqCst);
    loop {
        match receiver.recv_timeout(POLLING) {
            Ok(Message::Done(result)) => return result,
            Ok(Message::Iterated(progress, _answer)) => {
                attend(callback, Some(progress)).inspect_err(stop)?
            }
            Err(RecvTimeoutError::Timeout) => attend(None, None).inspect_err(stop)?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("the solver's thread has ended"));
            }
        }
    }
}

/// Lets the interpreter handle its signals, and tells the `callback` of an iteration.
fn attend(callback: Callback, progress: Option<Progress>) -> PyResult<()> {
    Python::attach(|py| {
        py.check_signals()?;
        match callback.zip(progress.filter(|progress| progress.iteration > 0)) {
            Some((callback, progress)) => {
                callback.call1(py, (progress.relative_residual,)).map(drop)
            }
            None => Ok(()),
        }
    })
}

pub fn flow(stops: bool) -> ControlFlow<()> {
    if stops {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}
