//! The native half of the Python package. It is private: the modules in `umbrawave/` give it
//! names, defaults and documentation, and `_native.pyi` its types.

mod channel;
mod engine;
mod error;
mod fader;
mod poses;
mod replay;
mod scene;
mod stream;
mod trace;
mod wait;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;
    use std::io::Write;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::channel::Channel;
    #[pymodule_export]
    use crate::engine::{Engine, best_simd, gain, models};
    #[pymodule_export]
    use crate::fader::Fader;
    #[pymodule_export]
    use crate::replay::run;
    #[pymodule_export]
    use crate::scene::Scene;
    #[pymodule_export]
    use crate::stream::{Client, PoseSender, Subscriber};
    #[pymodule_export]
    use crate::trace::Trace;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn main(py: Python<'_>, args: Vec<OsString>) -> u8 {
        py.detach(|| {
            let code = umbrawave::cli::main(args);
            // Rust flushes when its own `main` returns, which here it never does.
            let _ = std::io::stdout().flush();
            code
        })
    }
}
