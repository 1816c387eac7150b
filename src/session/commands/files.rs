//! `:load` and `:export`.

use crate::calculus::syntax::show;
use crate::calculus::tables::{SqlType, Table, stored};
use crate::calculus::{Collection, Kind, Name, Type, Value};
use crate::load::options::{Format, Options};
use crate::load::{Contents, Request};
use crate::plan::Vector;
use crate::render::csv::{Csv, Target};
use crate::render::handout::handout;
use crate::render::result::ValueAnswer;
use crate::render::{Markup, Severity, json, markup};
use crate::semantics::check::Author;
use crate::session::host::File;
use crate::session::statements::unseen_duplicates;
use crate::session::words::Word;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use crate::support::wording::{abridge, count, join, list};
use std::io::{self, Write};
use std::sync::Arc;
use unicode_width::UnicodeWidthStr;

/// The report lists so many columns.
const COLUMNS_SHOWN: usize = 60;

/// The options, and the words that are left.
fn parse_options(call: &Call) -> Result<(Options, Vec<Word>)> {
    let mut options = Options::default();
    let mut positional = Vec::new();
    let mut words = call.words(usize::MAX)?.into_iter();
    while let Some(word) = words.next() {
        if !word.is_option {
            positional.push(word);
        } else if let Some((name, value)) = word.text.split_once('=') {
            options.set(name, Some(value)).map_err(|error| error.at(word.span))?;
        } else if Options::needs_value(&word.text)
            && let Some(value) = words.next()
        {
            let span = word.span.to(value.span);
            options.set(&word.text, Some(&value.text)).map_err(|error| error.at(span))?;
        } else {
            options.set(&word.text, None).map_err(|error| error.at(word.span))?;
        }
    }
    Ok((options, positional))
}

/// Each of `texts`, with spaces up to the width of the widest.
fn padded(texts: impl Iterator<Item = String>) -> Vec<String> {
    let texts: Vec<String> = texts.collect();
    let widest = texts.iter().map(|text| text.width()).max().unwrap_or(0).min(42);
    let pad = |text: &String| text.clone() + &" ".repeat(widest.saturating_sub(text.width()));
    texts.iter().map(pad).collect()
}

/// A line for each column, with its type and its nulls.
fn column_report(contents: &Contents) -> Vec<String> {
    let (shown, hidden) = contents.columns.split_at(contents.columns.len().min(COLUMNS_SHOWN));
    let labels = padded(shown.iter().map(|column| abridge(show::label(&column.label), 40)));
    let types = padded(shown.iter().map(|column| column.ty.to_string()));
    let mut lines = Vec::new();
    for (i, column) in shown.iter().enumerate() {
        let mut line = format!("{}  {}  ", labels[i], types[i]);
        let nulls = column.cells.nulls();
        if nulls > 0 {
            line += &count(nulls, "null");
            if !column.markers.is_empty() {
                line += &format!(", with {} read as null", list(&column.markers, "and"));
            }
        }
        lines.push(line);
    }
    if !hidden.is_empty() {
        lines.push(format!("and {} (`:tables` lists all)", count(hidden.len(), "more column")));
    }
    lines
}

pub fn load(session: &mut Session, call: &mut Call) -> Result<()> {
    let (options, words) = parse_options(call)?;
    let (name, file) = match &words[..] {
        [name, file] => (name, file),
        [_, _, extra, ..] => {
            return Err(call.misuse("this argument is one too many").at(extra.span));
        }
        _ => return Err(call.misuse("a table's name and a file's are needed")),
    };
    if name.text.is_empty() {
        return Err(call.misuse("the table's name is empty").at(name.span));
    }
    session.refuse_if_aborted()?;
    let name = Name::from(name.text.strip_prefix("public.").unwrap_or(&name.text));
    let existing = session.scope.tables.get(&name).filter(|table| !table.is_remote()).cloned();
    // The table that the file must fit, if it is not simply to be replaced.
    let target = existing
        .filter(|table| options.appends || table.is_declared() && !options.ignores_declaration);
    let path = call.path(file, session);
    let request = Request {
        name: &file.text,
        options: &options,
        target: target.as_deref(),
        watch: &session.watch,
    };
    let contents = session
        .host
        .read(File { path: &path, name: &file.text })
        .and_then(|bytes| request.read(bytes))
        .map_err(|error| error.at(file.span))?;
    let form = contents.form.iter().map(|part| format!(", {part}"));
    let is_declared = target.as_ref().is_some_and(|table| table.is_declared());
    let into = if is_declared { "the declared table " } else { "" };
    let mut report = Error::new(format!(
        "loaded {} into {into}`{name}` from {}{}",
        count(contents.len, "row"),
        file.text,
        join(form, "")
    ));
    report.help = column_report(&contents);
    let mut remarks = contents.remarks.clone();
    let schema = contents.schema();
    let old = match &target {
        Some(table) => table.fetched()?,
        None => None,
    };
    let table;
    let duplicates = if is_declared && session.is_constrained(&name) {
        table = None;
        let stored = session.refill(&name, &contents.into_rows(None), options.appends);
        stored.map_err(|error| error.at(file.span))?;
        let all = session.scope.tables.table(&name)?.rows(&session.watch)?.duplicates();
        all - old.filter(|_| options.appends).map_or(0, |old| old.duplicates())
    } else {
        let kept = if options.appends { old.map(|rows| &**rows) } else { None };
        let rows = contents.into_rows(kept);
        let duplicates = rows.duplicates() - kept.map_or(0, |kept| kept.duplicates());
        table = Some(Table::new(Arc::new(schema), rows));
        duplicates
    };
    if let Some(note) = unseen_duplicates(duplicates, session.mode) {
        remarks.push(format!("{note} (--number tells them apart)"));
    }
    if let Some(old) = old
        && old.count(Collection::Bag) > 0
        && !options.appends
    {
        let replaced = count(old.count(Collection::Bag), "row");
        remarks.push(format!("these replace the {replaced} that it had (--append keeps them)"));
    }
    call.say(Severity::Note, report);
    for remark in remarks {
        call.note(remark);
    }
    match (table, target.filter(|target| target.is_declared())) {
        (Some(table), Some(target)) => {
            session.add_table(name, table.declared(target.constraints().clone()), call)
        }
        (Some(table), None) => session.add_table(name, table, call),
        (None, _) => Ok(()),
    }
}

/// Whether a file has null for `none` at this type. An optional collection keeps its `some`.
fn is_written_as_null(ty: &Type) -> bool {
    ty.is_nullable() && !ty.contains(Type::is_collection)
}

fn exported_type(ty: &Type) -> Type {
    if is_written_as_null(ty) { ty.implicit() } else { ty.map(exported_type) }
}

fn exported(value: &Value, ty: &Type) -> Result<Value> {
    if is_written_as_null(ty) { stored(value, ty) } else { value.map_parts(ty, exported) }
}

/// What `:export` writes.
#[derive(Clone, Copy)]
enum Export {
    Data(Format),
    Handout(Markup),
}

impl Export {
    /// By the file's ending. A name without one, such as `/dev/stdout`, gets CSV.
    fn of(file: &Word) -> Result<Export> {
        let name = file.text.rsplit(['/', '\\']).next().unwrap_or_default().to_lowercase();
        let problem = match name.rsplit_once('.') {
            _ if let Some(format) = Format::of_file(&name) => return Ok(Export::Data(format)),
            Some((_, "md")) => return Ok(Export::Handout(Markup::Markdown)),
            Some((_, "tex")) => return Ok(Export::Handout(Markup::Latex)),
            Some((_, ending)) => format!("cannot write a .{ending} file"),
            None if name.is_empty() => "the file's name is empty".into(),
            None => return Ok(Export::Data(Format::Csv)),
        };
        let help = "the endings are .csv, .tsv, .json, .jsonl, .md and .tex";
        Err(Error::new(problem).at(file.span).help(help))
    }

    fn write(self, out: &mut dyn Write, target: Target, answer: &ValueAnswer) -> io::Result<()> {
        let (rows, row) = (&answer.rows, answer.row_type());
        match self {
            Export::Data(Format::Csv) => Csv { delimiter: ',', target }.write(out, answer),
            Export::Data(Format::Tsv) => Csv { delimiter: '\t', target }.write(out, answer),
            Export::Data(Format::Json) => json::write_rows(out, rows, row, ["[\n", ",\n", "\n]\n"]),
            Export::Data(Format::JsonLines) => json::write_rows(out, rows, row, ["", "\n", "\n"]),
            Export::Handout(kind) => {
                out.write_all(markup::render(&handout(answer, kind).0, None).as_bytes())
            }
        }
    }
}

/// How SQL sees the columns of `name`, if that is a table or a view.
fn stored_columns(session: &Session, name: &Name) -> Option<Vec<(Name, SqlType)>> {
    match session.scope.definition(session.mode, name).map(|definition| &definition.author) {
        Some(Author::CreateView(view)) => Some(view.columns.clone()),
        Some(_) => None,
        None => Some(session.scope.tables.get(name)?.sql_types()),
    }
}

pub fn export(session: &mut Session, call: &mut Call) -> Result<()> {
    let file = call.leading_word("the file's name")?;
    let export = Export::of(&file)?;
    let mut parsed = session.parse(call.input, call)?;
    // A table or a view by itself is written with its duplicates, whatever its name means in a term.
    let mut stored_types = None;
    if let Kind::Var(name) = parsed.term.kind()
        && let Some(columns) = stored_columns(session, name)
    {
        stored_types = Some(columns.into_iter().map(|(_, ty)| ty).collect());
        parsed.term = parsed.term.with_kind(Kind::Stored(Collection::Bag, name.clone()));
    }
    let query = session.checked(parsed, call)?;
    // A file is the same in every mode: it holds a value as null mode sees it.
    let ty = exported_type(query.term.ty());
    let row = ty.row();
    let is_flat = row.is_base()
        || row
            .fields()
            .is_some_and(|fields| !fields.is_empty() && fields.types().all(Type::is_base));
    if row.contains(Type::is_fun) {
        return Err(Error::new("a function cannot be exported").at(query.term.span()));
    } else if matches!(export, Export::Data(Format::Csv | Format::Tsv)) && !is_flat {
        return Err(Error::new(format!(
            "CSV holds flat rows only, and this has type {}",
            query.signature
        ))
        .at(query.term.span())
        .help("export it to a .json or .jsonl file"));
    }
    let mut answer =
        session.answer(&query)?.whole().map_err(|error| error.at(query.term.span()))?;
    if answer.ty != ty {
        let rows = answer.rows.iter().map(|row| exported(&row, answer.ty.row()));
        answer.rows = Vector::Values(rows.collect::<Result<_>>()?);
        answer.ty = ty.clone();
    }
    // A table's types decide its zones, but it is otherwise written as the term that it is.
    let sql_types = answer.sql_types.clone();
    answer.sql_types = stored_types.or(answer.sql_types);
    let answer = ValueAnswer { sql_types, ..answer.with_zones()? };
    let path = call.path(&file, session);
    session
        .host
        .write(File { path: &path, name: &file.text }, &mut |out, to| {
            export.write(out, to, &answer)
        })
        .map_err(|error| error.at(file.span))?;
    call.note(format!("wrote {} to {}", count(answer.rows.len(), "row"), file.text));
    Ok(())
}
