//! The outline of a term of the calculus: a stage for each generator and each `where`, and one for
//! the result.

use crate::calculus::outline::{Clause, Heading, Join, Stage, Work};
use crate::calculus::syntax::show;
use crate::calculus::{Collection, Kind, Name, Term};
use crate::explain::probe::{Qualifier, Qualifiers};
use crate::explain::why::Text;
use crate::support::error::{Error, Result};

/// `term` is checked, and so are the terms of its stages.
pub fn outline(term: &Term, text: Text) -> Result<Vec<Stage>> {
    let mut outliner = Outliner { text, stages: Vec::new() };
    outliner.query(term, &Qualifiers::default());
    if outliner.stages.is_empty() {
        return Err(Error::new("this has no stages: it is neither SQL nor a comprehension")
            .at(term.span())
            .help("`:derive` shows how any term is evaluated"));
    }
    Ok(outliner.stages)
}

struct Outliner<'a> {
    text: Text<'a>,
    stages: Vec<Stage>,
}

/// The fields of `row` that `term` reads: all, if it uses the row as a whole.
fn read_fields(x: &Name, row: &Term, term: &Term) -> Vec<Name> {
    let (mut labels, mut uses) = (Vec::new(), 0);
    term.visit(&mut |m| {
        if let Kind::Field(record, label) = m.kind()
            && record.alpha_eq(row)
        {
            labels.push(label.clone());
            uses += 1;
        }
    });
    let all = row.ty().fields().into_iter().flat_map(|fields| fields.labels());
    all.filter(|label| uses < term.occurrences(x) || labels.contains(label)).cloned().collect()
}

/// The columns of the generators that `tested` or `later` reads, and at least one of each.
fn columns(from: &Qualifiers, tested: Option<&Term>, later: &Term) -> (Vec<Heading>, Vec<Term>) {
    let mut columns = Vec::new();
    let both = Term::tuple(tested.into_iter().chain([later]).cloned());
    for ((x, _), row) in from.generators().zip(from.variables()) {
        let own = tested.map_or(Vec::new(), |tested| read_fields(x, &row, tested));
        let mut labels = read_fields(x, &row, &both);
        let first = row.ty().fields().and_then(|fields| fields.labels().next());
        match first {
            None => {
                let is_tested = tested.is_some_and(|tested| tested.mentions(x));
                columns.push((Heading { text: show::name(x), is_tested }, row.clone()));
            }
            Some(first) if read_fields(x, &row, later).is_empty() && !labels.contains(first) => {
                labels.insert(0, first.clone());
            }
            Some(_) => {}
        }
        for label in labels {
            let text = format!("{}.{}", show::name(x), show::label(&label));
            columns.push((Heading { text, is_tested: own.contains(&label) }, row.field(&label)));
        }
    }
    columns.into_iter().unzip()
}

impl Outliner<'_> {
    fn words(&self, term: &Term) -> String {
        match (self.text.quote(term), term.kind()) {
            (Some(text), _) => text,
            (None, Kind::Convert(_, inner)) => self.words(inner),
            (None, _) => term.to_string(),
        }
    }

    /// `from` has the `let`s around it.
    fn query(&mut self, term: &Term, from: &Qualifiers) {
        let earlier = self.stages.len();
        match term.kind() {
            Kind::For(..) => self.qualifiers(term, from.clone()),
            Kind::Let(x, bound, body) => {
                let (x, body) = from.apart(x, body);
                return self.query(&body, &from.with(Qualifier::Let(x, bound.clone())));
            }
            Kind::Convert(_, inner) if term.span().is_none() => return self.query(inner, from),
            Kind::Union(..)
            | Kind::Except(..)
            | Kind::Intersect(..)
            | Kind::Convert(..)
            | Kind::Handle(..) => {
                term.parts().iter().for_each(|operand| self.query(operand, from));
            }
            Kind::Fix(..) => {
                let fields = term.ty().columns().into_iter().flat_map(|fields| fields.labels());
                let labels: Vec<Name> = fields.cloned().collect();
                let mut headings: Vec<_> = labels.iter().map(Heading::new).collect();
                headings.extend(labels.is_empty().then(|| Heading::new("value")));
                let lets = from.bindings();
                let fix = lets.iter().rfold(term.clone(), |body, (x, bound)| body.given(x, bound));
                let work = Work::Rounds(fix, labels);
                self.stages.push(Stage::new(Clause::Round, "rounds", headings, work));
            }
            Kind::Aggregate(_, source, ..) => self.query(source, from),
            _ => {}
        }
        let is_whole = earlier == 0 && matches!(term.kind(), Kind::Aggregate(..) | Kind::Table(_));
        if self.stages.len() > earlier || is_whole {
            self.result(term, from);
        }
    }

    fn qualifiers(&mut self, term: &Term, mut from: Qualifiers) {
        let mut rest = term.clone();
        loop {
            rest = match rest.kind() {
                Kind::For(x, source, body) => {
                    let (x, body) = from.apart(x, body);
                    self.generator(&x, source, &body, &from);
                    from.0.push(Qualifier::Generator(x, source.clone()));
                    body
                }
                Kind::Where(condition, body) => {
                    let (headings, cells) = columns(&from, Some(condition), body);
                    let rows =
                        from.around(&Term::tuple(cells.into_iter().chain([condition.clone()])));
                    let title = format!("where {}", self.words(condition));
                    let work = Work::Filter(vec![rows]);
                    self.stages.push(Stage::new(Clause::Where, title, headings, work));
                    from = from.only_if(condition);
                    body.clone()
                }
                _ => return,
            };
        }
    }

    fn generator(&mut self, x: &Name, source: &Term, body: &Term, from: &Qualifiers) {
        let plain = match source.kind() {
            Kind::Convert(_, inner) if source.span().is_none() => inner,
            _ => source,
        };
        // In opt mode the body has an option where the condition has a row, so they share no columns.
        if let Kind::Outer(rows, y, on) = plain.kind()
            && rows.ty().inner() == plain.ty().inner()
            && (x == y || !on.mentions(x))
        {
            let (inside, on) =
                (from.with(Qualifier::Generator(x.clone(), rows.clone())), on.rename(x, y));
            let (headings, cells) = columns(&inside, Some(&on), body);
            let pairs = inside.around(&Term::tuple(cells.into_iter().chain([on])));
            let work = Work::Join { join: Join::Left, pairs, right: x.clone() };
            self.stages.push(Stage::new(Clause::Generator, self.words(plain), headings, work));
            return;
        }
        if matches!(plain.kind(), Kind::For(..)) && plain.free_vars().is_empty() {
            let earlier = self.stages.len();
            self.qualifiers(plain, Qualifiers::default());
            let within = Name::from(format!("the source of {}", show::name(x)));
            for stage in &mut self.stages[earlier..] {
                stage.within.get_or_insert(within.clone());
            }
        }
        let inside = from.with(Qualifier::Generator(x.clone(), source.clone()));
        let (headings, cells) = columns(&inside, None, body);
        let title = match plain.kind() {
            Kind::Outer(..) => self.words(plain),
            _ => format!("{} <- {}", show::name(x), self.words(source)),
        };
        let work = Work::Rows(vec![inside.around(&Term::tuple(cells))]);
        self.stages.push(Stage::new(Clause::Generator, title, headings, work));
    }

    fn result(&mut self, term: &Term, from: &Qualifiers) {
        let (r, _) = from.apart(&"r".into(), term);
        let (from, row) = match term.ty().is_collection() {
            true => (
                from.with(Qualifier::Generator(r.clone(), term.converted(Collection::Bag))),
                Term::var(&r, term.ty().inner()),
            ),
            false => (from.clone(), term.clone()),
        };
        let (headings, cells): (Vec<Heading>, Vec<Term>) = match row.ty().fields() {
            Some(fields) if !fields.is_empty() => fields
                .labels()
                .map(|label| (Heading::new(show::label(label)), row.field(label)))
                .unzip(),
            _ => (vec![Heading::new("value")], vec![row]),
        };
        let work = Work::Rows(vec![from.around(&Term::tuple(cells))]);
        self.stages.push(Stage::new(Clause::Result, self.words(term), headings, work));
    }
}
