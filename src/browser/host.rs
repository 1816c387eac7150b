//! What the page supplies: the files that were dropped on it, downloads, a clock, and a place to print.

use crate::render::csv::Target;
use crate::session::host::{Contents, File, Host};
use crate::support::error::{Error, Result};
use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen(js_namespace = tertiumHost)]
extern "C" {
    fn read(path: &str) -> Option<Vec<u8>>;
    fn write(path: &str, bytes: Vec<u8>);
    /// In milliseconds since 1970.
    fn now() -> f64;
    fn starts(byte: usize);
    #[wasm_bindgen(js_name = goesOn)]
    fn goes_on(rest: &str) -> bool;
    pub fn print(kind: &str, html: &str);
    pub fn progress(doing: &str);
}

pub struct BrowserHost;

impl Host for BrowserHost {
    fn read(&self, file: File) -> Result<Vec<u8>> {
        read(&file.path.to_string_lossy()).ok_or_else(|| {
            Error::new(format!("cannot read {}: the page does not have it", file.name))
                .help("drop the file on the page first")
        })
    }

    fn write(&self, file: File, contents: Contents) -> Result<()> {
        let mut bytes = Vec::new();
        contents(&mut bytes, Target::File)
            .map_err(|error| Error::new(format!("cannot write {}: {error}", file.name)))?;
        write(&file.path.to_string_lossy(), bytes);
        Ok(())
    }

    fn now(&self) -> Option<jiff::civil::DateTime> {
        let instant = jiff::Timestamp::from_millisecond(now() as i64).ok()?;
        Some(jiff::tz::Offset::UTC.to_datetime(instant))
    }

    fn starts_statement(&self, byte: usize) {
        starts(byte);
    }

    fn goes_on(&self, rest: &str) -> bool {
        goes_on(rest)
    }
}
