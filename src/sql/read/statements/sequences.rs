//! Sequences, which give `SERIAL`, identity and `AUTOINCREMENT` columns their numbers.

use super::revision::unused;
use super::targets::if_exists;
use super::words::Words;
use super::{Change, Draft, Revision};
use crate::calculus::syntax::Input;
use crate::calculus::tables::{ColumnDefault, Numbering, Sequence, full_name};
use crate::calculus::{Base, Name};
use crate::sql::read::{Reader, unsupported};
use crate::support::error::{Error, Result};
use sqlparser::ast::{Expr, ObjectName};

/// Applies the options of a sequence, and gives any `SEQUENCE NAME` among them.
pub fn options(words: &mut Words, sequence: &mut Sequence, is_new: bool) -> Result<Option<Name>> {
    // `Some(None)` is an option without a number: `RESTART` or `NO MAXVALUE`.
    let (mut name, mut start, mut least, mut greatest, mut restart) =
        (None, None, None, None, None);
    while words.peek().is_some() {
        if words.eat_any(&["increment by", "increment"]).is_some() {
            sequence.increment = words.integer()?;
        } else if words.eat_any(&["start with", "start"]).is_some() {
            start = Some(words.integer()?);
        } else if words.eat_any(&["restart with", "restart"]).is_some() {
            restart = Some(words.integer().ok());
        } else if let Some(phrase) = words.eat_any(&["minvalue", "no minvalue"]) {
            least = Some((phrase == "minvalue").then(|| words.integer()).transpose()?);
        } else if let Some(phrase) = words.eat_any(&["maxvalue", "no maxvalue"]) {
            greatest = Some((phrase == "maxvalue").then(|| words.integer()).transpose()?);
        } else if let Some(phrase) = words.eat_any(&["cycle", "no cycle"]) {
            sequence.cycles = phrase == "cycle";
        } else if words.eat("owned by") {
            sequence.is_owned = words.name()? != "none";
        } else if words.eat("sequence name") {
            name = Some(words.name()?);
        } else if words.eat("cache") {
            words.integer()?;
        } else if words.eat("as") {
            let limit = match words.name()?.as_str() {
                "smallint" | "int2" => i16::MAX.into(),
                "integer" | "int" | "int4" => i32::MAX.into(),
                _ => i64::MAX,
            };
            // A bound that was the type's own goes with the type.
            least = least.or((sequence.least == -sequence.limit - 1).then_some(None));
            greatest = greatest.or((sequence.greatest == sequence.limit).then_some(None));
            sequence.limit = limit;
        } else {
            return Err(words.expected("an option of a sequence"));
        }
    }
    let usual =
        if sequence.increment < 0 { (-sequence.limit - 1, -1) } else { (1, sequence.limit) };
    if is_new {
        (sequence.least, sequence.greatest) = usual;
    }
    sequence.least = least.map_or(sequence.least, |given| given.unwrap_or(usual.0));
    sequence.greatest = greatest.map_or(sequence.greatest, |given| given.unwrap_or(usual.1));
    let first = if sequence.increment < 0 { sequence.greatest } else { sequence.least };
    sequence.start = start.unwrap_or(if is_new { first } else { sequence.start });
    if is_new || restart.is_some() {
        sequence.restart(restart.flatten().unwrap_or(sequence.start));
    }
    if sequence.increment == 0 || !(sequence.least..=sequence.greatest).contains(&sequence.start) {
        return Err(Error::new("a sequence must start within its bounds, and move on"));
    }
    Ok(name)
}

/// The sequence that `'name'` or `'name'::regclass` stands for.
fn named_by(words: Words) -> Option<ObjectName> {
    let is_noise = ["(", ")", "::", "regclass", "text"];
    let mut tokens = words.filter(|token| !token.is_any(&is_noise));
    let text = Words::of(tokens.next()?.text).string().filter(|_| tokens.next().is_none())?;
    Words::of(&text).qualified().ok()
}

/// The sequence, if `expr` is `nextval('name')`.
pub fn drawn_from(expr: &Expr) -> Option<ObjectName> {
    let Expr::Function(call) = expr else { return None };
    let is_nextval = call.name.0.last()?.as_ident()?.value.eq_ignore_ascii_case("nextval");
    is_nextval.then(|| named_by(Words::of(&call.args.to_string())))?
}

/// Gives a column of ints a sequence of its own, with the options in `words`.
pub fn number_column(
    label: &Name,
    numbering: Numbering,
    mut words: Words,
    draft: &mut Draft,
    revision: &mut Revision,
) -> Result<()> {
    if draft.column(label)?.ty.scalar() != Some(Base::Int) {
        return Err(Error::new(format!(
            "`{label}` cannot be numbered, since it is not an integer"
        )));
    }
    let mut sequence = Sequence { is_owned: true, ..Sequence::default() };
    let catalogue = &mut revision.catalogue;
    let name = match options(&mut words, &mut sequence, true)? {
        Some(own) => full_name(catalogue.split(&draft.name).0, &own),
        None => unused(&format!("{}_{label}_seq", draft.name), |name| {
            catalogue.sequences.contains_key(name)
        }),
    };
    catalogue.sequences.insert(name.clone(), sequence);
    draft.constraints.defaults.insert(label.clone(), ColumnDefault::Sequence(name, numbering));
    draft.require(label)
}

impl Reader<'_> {
    pub(super) fn sequence(&self, name: &ObjectName) -> Result<Name> {
        self.required("sequence", name, &self.names_of("sequence"))
    }

    pub(super) fn sequence_statement(&mut self, mut words: Words) -> Result<bool> {
        match words.eat_any(&["alter sequence", "alter table"]) {
            Some("alter sequence") => self.alter_sequence(words).map(|()| true),
            Some(_) => self.identity(words),
            None if words.eat_create() && words.eat("sequence") => {
                self.create_sequence(words).map(|()| true)
            }
            None => Ok(false),
        }
    }

    fn create_sequence(&mut self, mut words: Words) -> Result<()> {
        let (may_exist, name) = (words.eat("if not exists"), self.placed(&words.qualified()?)?);
        let mut sequence = Sequence::default();
        options(&mut words, &mut sequence, true)?;
        if self.revision.catalogue.sequences.contains_key(&name) && !may_exist {
            return Err(Error::new(format!("the sequence `{name}` exists already")));
        }
        self.revision.catalogue.sequences.entry(name).or_insert(sequence);
        Ok(())
    }

    fn alter_sequence(&mut self, mut words: Words) -> Result<()> {
        let (may_be_missing, name) = (words.eat("if exists"), self.sequence(&words.qualified()?));
        if let Some(name) = if_exists(name, may_be_missing)? {
            options(&mut words, self.revision.catalogue.sequence(&name)?, false)?;
        }
        Ok(())
    }

    /// `ALTER TABLE t ALTER c ADD GENERATED ... AS IDENTITY (...)`, `DROP IDENTITY` and `RESTART`.
    fn identity(&mut self, mut words: Words) -> Result<bool> {
        let (may_be_missing, place, table) = words.altered()?;
        if words.eat_any(&["alter column", "alter"]).is_none() {
            return Ok(false);
        }
        let (column, all_options) = (words.identifier()?, words.clone());
        let always = "add generated always as identity";
        let actions = [always, "add generated by default as identity", "drop identity", "restart"];
        let Some(action) = words.eat_any(&actions) else { return Ok(false) };
        let table = self.existing(&table).map_err(|error| error.at(place));
        let Some(name) = if_exists(table, may_be_missing)? else {
            return Ok(true);
        };
        let mut draft = self.revision.take(&name)?;
        let label = self.label(&column, &draft.labels())?;
        match (action, draft.constraints.defaults.get(&label)) {
            ("restart", Some(ColumnDefault::Sequence(name, _))) => {
                options(&mut all_options.clone(), self.revision.catalogue.sequence(name)?, false)?;
            }
            ("drop identity", Some(ColumnDefault::Sequence(_, _))) => {
                words.eat("if exists");
                words.expect_end()?;
                draft.constraints.defaults.remove(&label);
            }
            ("drop identity", _) if words.eat("if exists") => words.expect_end()?,
            ("restart" | "drop identity", _) => {
                return Err(Error::new(format!("`{label}` is not an identity column")));
            }
            _ => {
                let numbering =
                    if action == always { Numbering::Always } else { Numbering::ByDefault };
                let given = match &words.peek().map_or(Ok(Vec::new()), |_| words.items())?[..] {
                    [] => Words::of(""),
                    [given] => Words::new(*given),
                    _ => {
                        return Err(Error::new("a sequence's options have no commas between them"));
                    }
                };
                words.expect_end()?;
                number_column(&label, numbering, given, &mut draft, &mut self.revision)?;
            }
        }
        self.revision.put(draft);
        Ok(true)
    }

    /// After `SELECT setval`.
    pub(super) fn setval(&self, mut words: Words) -> Result<Change> {
        let items = words.items()?;
        let (sequence, value, is_used) = match &items[..] {
            [sequence, value] => (sequence, value, true),
            [sequence, value, flag] => {
                let computed =
                    |_| unsupported("a computed third argument of setval").at(flag.span());
                (sequence, value, flag.text.trim().to_lowercase().parse().map_err(computed)?)
            }
            _ => return Err(Error::new("setval takes two or three arguments")),
        };
        let alias = if words.clone().eat("as") { "" } else { "AS setval" };
        let query = self.query_of(&format!(
            "SELECT ({})::bigint {alias} {}",
            value.text,
            words.rest().text
        ))?;
        let name = self.sequence_argument(*sequence).map_err(|error| error.at(sequence.span()))?;
        Ok(Change::SetSequence { name, query, is_used })
    }

    fn sequence_argument(&self, argument: Input) -> Result<Name> {
        let mut words = Words::new(argument);
        if let Some(name) = named_by(words.clone()) {
            return self.sequence(&name);
        }
        let computed = || unsupported("a computed name of a sequence");
        if words.name()? != "pg_get_serial_sequence" {
            return Err(computed());
        }
        let texts: Option<Vec<String>> =
            words.items()?.iter().map(|item| Words::new(*item).string()).collect();
        let Some([table, column]) = texts.as_deref() else { return Err(computed()) };
        let table = self.scope.tables.table(&self.existing(&Words::of(table).qualified()?)?)?;
        match table.constraints().defaults.get(column.as_str()) {
            Some(ColumnDefault::Sequence(name, _)) => Ok(name.clone()),
            _ => Err(Error::new(format!("the column `{column}` has no sequence"))),
        }
    }
}
