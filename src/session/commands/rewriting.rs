//! Commands that rewrite a term: by one path, by the next step, or by every path.

use crate::calculus::env::Env;
use crate::calculus::syntax::Input;
use crate::calculus::{Mode, Value};
use crate::render::graph::GraphReport;
use crate::render::redexes::{NormalForm, RedexesReport};
use crate::render::trace::{Chooser, Presentation, TraceReport};
use crate::semantics::check::{Checked, Scope};
use crate::semantics::rewrite::{
    self, Ending, Graph, Options, Path, Redex, Rule, Strategy, System, Trace, in_paper, normalise,
};
use crate::session::open::Unconstrained;
use crate::session::{Call, Session};
use crate::support::error::{Error, Result};
use crate::support::limits::{TRACE_SIZE, Watch};
use crate::support::wording::{count, number};
use crate::verify::open::Open;
use std::sync::Arc;

/// A command's term, with all that it takes to rewrite and to evaluate it.
#[derive(Clone)]
struct Rewriting {
    open: Open,
    /// The mode of its steps, which a `handle` changes.
    mode: Mode,
    options: Options,
    scope: Scope,
    watch: Watch,
}

fn strategy(call: &Call) -> Result<Strategy> {
    let seed = call.values_of("--seed").pop();
    let parsed = |seed: Input| {
        seed.text.parse().map_err(|_| Error::new("a seed is a whole number").at(seed.span()))
    };
    let random = Strategy::Random(seed.map_or(Ok(0), parsed)?);
    let Some(name) = call.values_of("--strategy").pop() else {
        return Ok(if seed.is_some() { random } else { Strategy::Usual });
    };
    match (name.text, seed) {
        ("random", _) => Ok(random),
        ("innermost", None) => Ok(Strategy::Innermost),
        ("outermost", None) => Ok(Strategy::Outermost),
        ("innermost" | "outermost", Some(seed)) => {
            Err(Error::new("only the random strategy takes a seed").at(seed.span()))
        }
        (other, _) => Err(Error::new(format!("there is no strategy `{other}`"))
            .at(name.span())
            .help("the strategies are innermost, outermost and random")),
    }
}

fn options(session: &Session, call: &Call) -> Result<Options> {
    let (mut without, mut own) = (Vec::new(), session.own_rules.clone());
    for name in call.values_of("--without") {
        if let Some(rule) = Rule::named(name.text) {
            without.push(rule);
        } else if session.own_rules.iter().any(|rule| rule.name == name.text) {
            own.retain(|rule| rule.name != name.text);
        } else {
            let own = session.own_rules.iter().map(|rule| rule.name.as_str());
            let known = Rule::ALL.iter().map(|rule| rule.name()).chain(own);
            let error = Error::new(format!("there is no rule `{}`", name.text)).at(name.span());
            return Err(error.suggest(name.text, known));
        }
    }
    Ok(Options {
        is_paper: session.settings.has_paper_rules,
        without,
        own,
        is_two_valued: call.has("--two-valued"),
        is_unrestricted: call.has("--unrestricted"),
        strategy: strategy(call)?,
    })
}

impl Rewriting {
    /// With the steps that `--choose` takes first.
    fn of(session: &Session, call: &mut Call) -> Result<(Rewriting, Path)> {
        let options = options(session, call)?;
        let (query, open) = session.open_query(call, Unconstrained::Set)?;
        let (scope, watch) = (session.scope.clone(), session.watch.clone());
        let rewriting = Rewriting { open, mode: query.result_mode(), options, scope, watch };
        let system = rewriting.system();
        let is_paper = rewriting.options.is_paper;
        let mut path =
            Path::from(&if is_paper { in_paper(&query.term, &system)? } else { query.term });
        for choice in call.values_of("--choose") {
            let all = rewrite::redexes(&path.end, &system)?;
            let position = choice.text.parse::<usize>().ok().and_then(|n| n.checked_sub(1));
            let Some(redex) = position.and_then(|position| all.get(position)) else {
                let there = if all.len() == 1 {
                    "1 redex".into()
                } else {
                    format!("{} redexes", all.len())
                };
                let message =
                    format!("there is no redex {} here: this term has {there}", choice.text);
                return Err(Error::new(message).at(choice.span()));
            };
            path.fire(redex, &system)?;
        }
        Ok((rewriting, path))
    }

    fn system(&self) -> System<'_> {
        let term = &self.open.terms[0];
        System::new(term, self.open.mode, &self.scope, &self.watch)
            .over(term)
            .with(self.options.clone())
    }

    fn samples(&self) -> Result<(Vec<Vec<Value>>, Vec<Env>)> {
        let samples = self.open.samples()?;
        let envs = samples.iter().map(|values| self.open.env(values)).collect();
        Ok((samples, envs))
    }

    fn trace(&self, path: Path, presentation: Presentation) -> Result<TraceReport> {
        let (system, (samples, envs)) = (self.system(), self.samples()?);
        let (trace, shown) = Trace::open(path, &envs, &system, &self.scope.tables)?;
        let is_interactive = presentation == Presentation::Interactive;
        Ok(TraceReport {
            ending: Ending::of(&trace.stages[trace.steps()].term, &system)?,
            trace,
            ty: self.open.terms[0].ty().clone(),
            mode: self.mode,
            presentation,
            sampled: self.open.sampled(&samples, shown),
            is_unrestricted: self.options.is_unrestricted,
            chooser: is_interactive.then(|| Arc::new(self.clone()) as Arc<dyn Chooser>),
        })
    }
}

impl Chooser for Rewriting {
    fn redexes(&self, term: &Checked) -> Result<Vec<Redex>> {
        rewrite::redexes(term, &self.system())
    }

    fn fire(&self, mut path: Path, redex: &Redex) -> Result<TraceReport> {
        path.fire(redex, &self.system())?;
        self.trace(path, Presentation::Interactive)
    }
}

pub fn steps(session: &mut Session, call: &mut Call) -> Result<()> {
    let presentation = if call.has("--all") { Presentation::Whole } else { Presentation::Abridged };
    let (rewriting, path) = Rewriting::of(session, call)?;
    call.report(rewriting.trace(path, presentation)?)
}

pub fn step(session: &mut Session, call: &mut Call) -> Result<()> {
    let (rewriting, path) = Rewriting::of(session, call)?;
    call.report(rewriting.trace(path, Presentation::Interactive)?)
}

pub fn norm(session: &mut Session, call: &mut Call) -> Result<()> {
    let (rewriting, path) = Rewriting::of(session, call)?;
    let system = rewriting.system();
    let term = normalise(&path.end, &system)?;
    call.report(NormalForm { ending: Ending::of(&term, &system)?, term, mode: rewriting.mode })
}

pub fn redexes(session: &mut Session, call: &mut Call) -> Result<()> {
    let (rewriting, Path { end: term, .. }) = Rewriting::of(session, call)?;
    let system = rewriting.system();
    let all = rewrite::redexes(&term, &system)?;
    if all.len().saturating_mul(term.size()) > TRACE_SIZE {
        let (found, limit) = (count(all.len(), "step"), number(TRACE_SIZE));
        return Err(Error::stopped(format!(
            "{found} are too many to list: the limit is {limit} parts in all their terms"
        )));
    }
    let ending = all.is_empty().then(|| Ending::of(&term, &system)).transpose()?;
    let fired = |redex: Redex| {
        let after = redex.fire(&term, &system);
        (redex, after)
    };
    let redexes = all.into_iter().map(fired).collect();
    call.report(RedexesReport { redexes, ending, term })
}

pub fn graph(session: &mut Session, call: &mut Call) -> Result<()> {
    let (rewriting, path) = Rewriting::of(session, call)?;
    let Rewriting { open, options, scope, watch, .. } = &rewriting;
    let graph = Graph::explore(&path.end, &rewriting.system())?;
    let (samples, envs) = rewriting.samples()?;
    let disagreement = graph.disagreement(&envs, &scope.tables, watch)?;
    let sampled = open.sampled(&samples, disagreement.as_ref().map_or(0, |found| found.env));
    let has_doubtful_rules =
        options.is_two_valued || options.is_unrestricted || !options.own.is_empty();
    let is_dot = call.has("--dot");
    call.report(GraphReport { graph, disagreement, sampled, has_doubtful_rules, is_dot })
}
