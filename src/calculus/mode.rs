use std::fmt;
use std::str::FromStr;

/// Which of the paper's three calculi is in force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Mode {
    /// NRC_null: every base type has a null, and logic is three-valued.
    #[default]
    Null,
    /// NRC_opt: missing values are options.
    Opt,
    /// Plain NRC.
    Nrc,
}

impl Mode {
    pub(crate) const ALL: [Mode; 3] = [Mode::Null, Mode::Opt, Mode::Nrc];

    /// `null`, `opt` or `nrc`, as in the prompt.
    pub fn name(self) -> &'static str {
        match self {
            Mode::Null => "null",
            Mode::Opt => "opt",
            Mode::Nrc => "nrc",
        }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Mode {
    type Err = String;

    fn from_str(name: &str) -> Result<Mode, String> {
        let mode = Mode::ALL.into_iter().find(|mode| mode.name().eq_ignore_ascii_case(name));
        mode.ok_or_else(|| format!("there is no mode `{name}`: the modes are null, opt and nrc"))
    }
}
