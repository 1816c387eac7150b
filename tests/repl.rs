//! The REPL, in a pseudo-terminal.

#![cfg(unix)]

use crate::common::terminal::{Terminal, visible};
use crate::common::{Sandbox, assert_has, assert_lacks};

const UP: &str = "\x1b[A";
const CTRL_C: &str = "\x03";
const CTRL_D: &str = "\x04";
const THOUSAND_ROWS: &str = "table n = let d = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9} in {(i: 100 * a + \
                             10 * b + c) | a <- d, b <- d, c <- d}";

fn start_at(sandbox: &Sandbox, width: usize) -> Terminal {
    Terminal::start(sandbox.command(&["--color", "never", "--width", &width.to_string()]))
}

fn start(sandbox: &Sandbox) -> Terminal {
    start_at(sandbox, 80)
}

#[test]
fn the_banner_leads_to_a_trace_from_an_empty_folder() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    for way_in in [":lesson 1", ":sample", ":stages SELECT ...", ":steps {"] {
        assert_has(&repl.banner, way_in);
    }
    let reply = repl.enter(":sample");
    let next = reply.split_once("try ").unwrap().1.trim();
    assert_has(&repl.enter(next), "every step agrees");
    repl.leave(":quit\r");
}

#[test]
fn the_banner_fits_a_narrow_screen() {
    let sandbox = Sandbox::new();
    let banner = start_at(&sandbox, 50).banner;
    assert_has(&banner, ":help");
    assert!(banner.lines().all(|line| line.len() <= 50), "{banner}");
}

#[test]
fn the_prompt_names_the_mode_and_an_error_keeps_the_session() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.expect("null> ");
    repl.enter(":mode opt");
    repl.expect("opt> ");
    repl.enter("let a = 1");
    assert_has(&repl.enter("let a = 1 + true"), "error: ");
    assert_eq!(repl.enter("some(a)"), "some(1) : int?");
    repl.leave(CTRL_D);
}

#[test]
fn unfinished_input_continues() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    for line in ["{x +", "1 | x <- {1,"] {
        assert_eq!(repl.enter(line), "");
        repl.expect("  ... ");
    }
    assert_eq!(repl.enter("null}}"), "{2, null} : {int}");
}

#[test]
fn other_shells_commands_answer_at_once() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter(":sample");
    for habit in ["\\d", "\\dt;", ".tables", ".schema", "show tables", "desc wards", "\\d wards;"] {
        assert_has(&repl.enter(habit), "wards");
    }
    for habit in ["help", "help;", "\\?", ".help"] {
        assert_has(&repl.enter(habit), ":lesson");
    }
    assert_has(&repl.enter("help select"), "select");
    for habit in ["exit", "quit;", "\\q", ".quit", "exit()"] {
        start(&sandbox).leave(&format!("{habit}\r"));
    }
}

#[test]
fn a_command_waits_for_the_end_of_its_sql() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter(":sample");
    for end in [";", ""] {
        for line in [":type select name", "from patients", "where age", "> 17"] {
            assert_eq!(repl.enter(line), "");
        }
        assert_eq!(repl.enter(end), "[(name: string)]");
    }
    assert_eq!(repl.enter(":type (select name from patients)"), "[(name: string)]");
    assert_has(&repl.enter(":truth case when p then 1 else 0 end"), "null");
}

#[test]
fn equiv_waits_for_its_vs() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter(":sample");
    for [first, second] in [
        [":equiv p and q", "vs q and p"],
        [":equiv p and q;", "vs q and p"],
        [":equiv select id from wards", "vs select w.id from wards w;"],
        [":equiv select id from wards;", "vs select w.id from wards w;"],
    ] {
        assert_eq!(repl.enter(first), "");
        assert_has(&repl.enter(second), "equal");
    }
    assert_eq!(repl.enter(":equiv p"), "");
    assert_has(&repl.enter(""), "`vs` must stand between");
}

#[test]
fn ctrl_c_drops_unfinished_input() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter("1 +");
    repl.submit(CTRL_C);
    repl.output();
    assert_eq!(repl.enter("5"), "5 : int");
}

#[test]
fn ctrl_d_ends_unfinished_input_even_inside_quotes() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    for unfinished in ["{1,", "'abc"] {
        assert_eq!(repl.enter(unfinished), "");
        repl.submit(CTRL_D);
        assert_has(&repl.output(), "error: ");
    }
    repl.leave(CTRL_D);
}

#[test]
fn a_paste_runs_as_a_script_would() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    let pasted = "let f(x) =\r\tx + 1\rf(1)\r{f(2)}\r  union {9}";
    assert_has(&repl.enter(&format!("\x1b[200~{pasted}\x1b[201~")), "2 : int\n{3, 9} : {int}");
}

#[test]
fn a_tab_indents_a_continued_line() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter("1 +");
    assert_eq!(repl.enter("\t2"), "3 : int");
    assert_has(&sandbox.read("history"), "  2");
}

#[test]
fn tab_completes_commands_keywords_names_fields_and_paths() {
    let sandbox = Sandbox::new();
    sandbox.write("answer.nrc", "42");
    let mut repl = start(&sandbox);
    repl.enter(
        "table people(height: int) = values (180); table hills(heath: int); let twelve = 12",
    );
    assert_eq!(repl.enter(":nulla\t 1"), "int");
    assert_eq!(repl.enter("{1} inters\t {1}"), "{1} : {int}");
    assert_eq!(repl.enter("twel\t"), "12 : int");
    assert_eq!(repl.enter("{1 | p <- peop\t where p.he\t = 180}"), "{1} : {int}");
    assert_eq!(repl.enter(":source \"ans\t\""), "42 : int");
    repl.enter(":mode op\t");
    repl.expect("opt> ");
}

#[test]
fn input_is_highlighted_while_it_is_typed() {
    let sandbox = Sandbox::new();
    let mut repl = Terminal::start(sandbox.command(&[]));
    repl.press("\"text\"");
    assert!(repl.expect("\"text\"").ends_with("\x1b[32m"));
}

#[test]
fn history_keeps_whole_statements_between_runs() {
    let sandbox = Sandbox::new();
    let mut first = start(&sandbox);
    first.enter("40 +");
    first.enter("2");
    first.leave(CTRL_D);
    assert_eq!(start(&sandbox).enter(UP), "42 : int");
}

#[test]
fn ctrl_c_stops_a_query_and_keeps_the_session() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter(THOUSAND_ROWS);
    repl.submit(":check {a.i | a <- n, b <- n, c <- n, d <- n where a.i + b.i + c.i + d.i < 0}\r");
    // The spinner shows that the query is under way.
    repl.expect("Ctrl-C stops it)");
    repl.press(CTRL_C);
    let before = repl.expect("error: interrupted");
    assert!(before.ends_with("\r\x1b[2K"), "the spinner is not wiped: {before:?}");
    assert_lacks(&before, "    ");
    repl.output();
    assert_eq!(repl.enter("count(n)"), "1000 : int");
}

#[test]
fn a_long_result_is_cut_with_a_count() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter(THOUSAND_ROWS);
    let cut = repl.enter("n");
    assert_has(&cut, "1,000 rows, of which 960 not shown");
    assert_lacks(&cut, "999");
    repl.enter(":set rows all");
    assert_has(&repl.enter("n"), "999");
}

#[test]
fn step_goes_forward_and_back_and_runs_to_the_end() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.submit(":step 1 + 2 + 4 + 8\r");
    let first = visible(&repl.expect("step 1 of 3"));
    assert_has(&first, "«1 + 2» + 4 + 8");
    assert_lacks(&first, "«3 + 4»");
    for (key, step, shown) in [
        ("\r", 2, "«3 + 4»"),
        (" ", 3, "«7 + 8»"),
        ("b", 2, "«3 + 4»"),
        (UP, 1, "«1 + 2»"),
        ("b", 1, ""),
    ] {
        repl.press(key);
        assert_has(&visible(&repl.expect(&format!("step {step} of 3"))), shown);
    }
    repl.press("r");
    assert_has(&repl.output(), "Normal form in 3 steps");
    assert_eq!(repl.enter("1"), "1 : int");
}

#[test]
fn step_fires_the_redex_whose_number_is_typed() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.submit(":step {x + x | x <- {1 + 2}}\r");
    assert_has(&visible(&repl.expect("step 1 of 3")), "1 for-singleton");
    repl.press("7");
    repl.expect("there is no redex 7");
    // Substituting first copies the sum, and so takes a step more.
    repl.press("1");
    assert_has(&visible(&repl.expect("step 2 of 4")), "{«1 + 2» + (1 + 2)}");
    repl.press("r");
    assert_has(&repl.output(), "Normal form in 4 steps");
}

#[test]
fn step_can_be_left_and_says_how_on_a_narrow_screen() {
    let sandbox = Sandbox::new();
    let mut repl = start_at(&sandbox, 40);
    for key in ["q", CTRL_C, CTRL_D] {
        repl.submit(":step 1 + 2 + 4\r");
        repl.expect("q quit");
        repl.press(key);
        assert_eq!(repl.output(), "");
    }
    assert_eq!(repl.enter("1"), "1 : int");
}

#[test]
fn a_row_lost_to_an_unknown_gets_a_note_that_a_saved_transcript_lacks() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter(":sample");
    assert_has(&repl.enter("{p.id | p <- patients where p.age > 17}"), "2 rows dropped as unknown");
    assert_has(&repl.enter(":why"), "the cell patients.age");
    assert_lacks(
        &repl.enter("select w.id from wards w left join patients p on p.ward = w.id;"),
        ":why",
    );
    repl.enter(":save session.md");
    repl.leave(CTRL_D);
    sandbox.run(&["test", "session.md"]).succeeds();
}

/// On a screen of ten rows.
fn on_short_screen(sandbox: &Sandbox, args: &[&str]) -> std::process::Command {
    let program = sandbox.command(args);
    let mut shell = std::process::Command::new("/bin/sh");
    shell.args(["-c", "stty rows 10 cols 80; exec \"$0\" \"$@\""]);
    shell.arg(program.get_program()).args(program.get_args());
    shell.envs(program.get_envs().filter_map(|(name, value)| Some((name, value?))));
    shell.current_dir(sandbox.path(""));
    shell
}

#[test]
fn a_long_report_is_paged() {
    let sandbox = Sandbox::new();
    let mut repl = Terminal::start(on_short_screen(&sandbox, &["--color", "never"]));
    repl.submit(":rules\r");
    let first = visible(&repl.expect("8 of "));
    assert_eq!(first.trim_start().lines().count(), 8, "{first}");
    assert_has(&first, "The paper's rules");
    for (key, shown) in [("\r", "9 of "), (" ", "18 of ")] {
        repl.expect("q quit");
        repl.press(key);
        repl.expect(shown);
    }
    repl.expect("q quit");
    repl.press("a");
    assert_has(&repl.output(), "t-form*");
    for key in ["q", CTRL_C] {
        repl.submit(":rules\r");
        repl.expect("q quit");
        repl.press(key);
        assert_eq!(repl.output(), "");
    }
    assert_eq!(repl.enter("1"), "1 : int");
}

#[test]
fn results_and_scripts_are_not_paged() {
    let sandbox = Sandbox::new();
    sandbox.write("rules.nrc", ":rules");
    let mut repl = Terminal::start(on_short_screen(&sandbox, &["--color", "never"]));
    repl.enter(THOUSAND_ROWS);
    assert_has(&repl.enter("n"), "960 not shown");
    assert_has(&repl.enter(":source rules.nrc"), "t-form*");
    let command = on_short_screen(&sandbox, &["-e", ":rules"]);
    let mut script = rexpect::session::spawn_command(command, Some(60_000)).unwrap();
    assert_has(&script.exp_eof().unwrap(), "t-form*");
}

#[test]
fn up_on_a_continuation_line_moves_within_the_statement() {
    let sandbox = Sandbox::new();
    let mut repl = start(&sandbox);
    repl.enter("999");
    repl.enter("{1,");
    repl.enter("2,");
    repl.submit(&format!("3}}{UP}"));
    repl.output();
    // The cursor is after `2,`. However often Up is pressed, it stops on the first line.
    assert_eq!(repl.enter(&format!("4,{UP}{UP}{UP}\x05 5,")), "{1, 2, 3, 4, 5} : {int}");
    assert_eq!(repl.enter(UP), "{1, 2, 3, 4, 5} : {int}");

    // From an empty line, the statement stays open.
    repl.enter("1 + (2");
    repl.submit(UP);
    repl.output();
    assert_eq!(repl.enter("0"), "");
    assert_eq!(repl.enter(")"), "21 : int");
}
