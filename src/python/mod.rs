//! The extension module `jssp_rs._core`. It only converts; `_core.pyi` documents it.

mod convert;
mod model;
mod open_work;
mod options;
mod run;
mod settling;
mod shop;
mod stepper;
mod timing;

use pyo3::prelude::*;

#[pymodule]
mod _core {
    use include_dir::{Dir, include_dir};
    use pyo3::prelude::*;

    #[pymodule_export]
    use super::{
        model::Model,
        open_work::{OpenWork, kept_in_a_stall},
        options::Options,
        run::Run,
        settling::Settling,
        stepper::{Stage, Stepper},
        timing::Shop,
    };
    use crate::windows::Vectors;

    static INSTANCES: Dir = include_dir!("$CARGO_MANIFEST_DIR/instances");

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))?;
        module.add("SOURCE_DIGEST", env!("SOURCE_DIGEST"))?;
        module.add("MAX_HORIZON", crate::model::MAX_HORIZON)
    }

    #[pyfunction]
    fn vector_levels() -> Vec<&'static str> {
        Vectors::available().map(Vectors::name).collect()
    }

    #[pyfunction]
    fn bundled_files() -> Vec<&'static str> {
        INSTANCES.files().filter_map(|file| file.path().to_str()).collect()
    }

    #[pyfunction]
    fn bundled_text(file: &str) -> Option<&'static str> {
        INSTANCES.get_file(file)?.contents_utf8()
    }
}
