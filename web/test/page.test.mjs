import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { after, test } from "node:test";
import { deflateSync } from "node:zlib";
import { RUNAWAY, startSite } from "./site.mjs";

const site = await startSite();
after(() => site.close());

/** A test that starts on a first visit. */
function visiting(name, work, options) {
  test(name, () => site.inProfile(async (open) => work(await open(), open), options));
}

visiting("the first example shows its dropped rows, and each suggestion runs", async (visit) => {
  const where = visit.last.locator("table").nth(1);
  assert.equal(await where.locator("tr", { hasText: "dropped" }).count(), 3);
  assert.deepEqual(await where.locator("td:nth-child(3) .missing").allInnerTexts(), ["unknown", "unknown"]);
  assert.deepEqual(await visit.cells(), [["Ada"], ["Dara"]]);
  assert.match(await visit.page.locator("#tables").innerText(), /patients\s+5 rows/);
  assert.match(await visit.click("Why does NOT IN give nothing?"), /dropped as unknown: 1/);
  assert.match(await visit.click("Are these queries equal?"), /equal if patients.age were NOT NULL/);
  await visit.click("A truth table");
  assert.deepEqual(await visit.cells(), [["true", "true"], ["false", "true"], ["null", "null"]]);
  assert.match(await visit.click("Help"), /:stages/);
});

visiting("a change says what it did", async (visit) => {
  assert.match(await visit.run("update patients set age = 1 where age = null;"), /UPDATE 0/);
});

visiting(":certain and :compare give tables", async (visit) => {
  await visit.run("table t(a: int?) = values (null); :certain {1 | r <- t where r.a = r.a}");
  assert.deepEqual(await visit.cells(), [["1", "-", "certain, lost", "present at ?1 = 1"]]);
  await visit.run(":compare null = null + 1");
  assert.deepEqual(await visit.cells(), [["null", "false", "true"]]);
});

visiting("a wide counterexample starts with the columns that matter", async (visit) => {
  await visit.run("create table w(a int, b int, c int, d int, e int, f int);");
  await visit.run(":equiv (select e from w where f = f) vs (select e from w)");
  assert.deepEqual(await visit.last.locator("th").allInnerTexts(), ["e", "f", "a", "b", "c", "d"]);
  assert.equal((await visit.cells())[0][1], "null");
});

visiting("a trace goes back and forth by button and by key", async (visit) => {
  await visit.click("Rewrite step by step");
  const shown = visit.last.locator("tbody tr:visible");
  assert.equal(await shown.count(), 4);
  assert.match(await shown.first().locator("mark").innerText(), /^«\{x \+ 1/);
  await visit.last.getByRole("button", { name: "First" }).click();
  assert.equal(await shown.count(), 1);
  await visit.page.keyboard.press("ArrowRight");
  assert.equal(await shown.count(), 2);

  await visit.run(":steps {x + 1 | x <- {1}}");
  await visit.page.keyboard.press("ArrowLeft");
  assert.equal(await shown.count(), 2);

  await visit.run(":step {x + 1 | x <- {1}}");
  assert.equal(await shown.count(), 1);
  await visit.page.keyboard.press("End");
  assert.match(await visit.last.innerText(), /Normal form in 2 steps/);
});

visiting("the editor colours, completes, waits for SQL's end, recalls and underlines", async (visit) => {
  await visit.editor.pressSequentially("select name from pati");
  await visit.page.getByRole("option", { name: "patients" }).waitFor();
  await visit.editor.press("Tab");
  await visit.editor.press("Enter");
  await visit.editor.locator(".cm-line").nth(1).waitFor();
  assert.match(await visit.page.getByRole("status").innerText(), /not finished/);
  await visit.editor.locator(".keyword", { hasText: "select" }).waitFor();
  await visit.editor.pressSequentially("where age > 70;");
  await visit.after(() => visit.editor.press("Enter"));
  assert.deepEqual(await visit.cells(), [["Chidi"]]);
  await visit.editor.press("ArrowUp");
  assert.equal(await visit.editor.innerText(), "select name from patients\nwhere age > 70;");

  assert.match(await visit.run('let a = "é😀"; a || "😀" || oops'), /nothing is named `oops`/);
  assert.equal(await visit.editor.innerText(), 'a || "😀" || oops');
  assert.equal(await visit.editor.locator(".fault").innerText(), "oops");

  await visit.after(() => visit.page.getByLabel("Mode").selectOption("opt"));
  assert.match(await visit.run("{p.age | p <- patients where p.id < 3}"), /^opt>[^]*\{some\(36\), none\}/);
});

visiting("Tab after a word stays in the editor, and elsewhere leaves it", async (visit) => {
  await visit.editor.focus();
  await visit.page.keyboard.insertText("select zz");
  await visit.page.keyboard.press("Tab");
  await visit.page.keyboard.insertText(" from pat");
  await visit.page.keyboard.press("Tab");
  await visit.editor.getByText("patients").waitFor();
  await visit.page.keyboard.insertText(";");
  assert.equal(await visit.editor.innerText(), "select zz from patients;");
  await visit.page.keyboard.press("Tab");
  assert.equal(await visit.page.locator(":focus").innerText(), "Run");
});

visiting("a whole lesson, with a mistake and a reload in it, stays done", async (visit) => {
  assert.match(await visit.click("First lesson"), /Question 1 of 4/);
  assert.match(await visit.run("1"), /✗ Not quite[^]*Hint/);
  assert.match(await visit.run("null"), /✓ Right[^]*Question 2 of 4/);
  await visit.reload();
  assert.match(await visit.run("unknown"), /Question 3 of 4/);
  assert.match(await visit.run("select name from people where age = null;"), /a case that it gets wrong/);
  assert.ok((await visit.cells())[0].includes("null"));
  assert.match(await visit.run("select name from people where age is null;"), /Question 4 of 4/);
  assert.match(await visit.run("1, 9, 37"), /you answered 4 of 4/);

  await Promise.all([visit.page.waitForEvent("load"), visit.page.getByRole("button", { name: "New" }).click()]);
  await visit.idle();
  assert.equal(await visit.exchanges.count(), 0);
  assert.deepEqual(await visit.page.locator("#lessons li:has(.good) button").allInnerTexts(), ["Null is not a value"]);
});

visiting("every lesson runs to its end, and is not done by skipping", async (visit) => {
  const lessons = readdirSync(new URL("../../lessons", import.meta.url)).length;
  for (let n = 1; n <= lessons; n++) {
    let text = await visit.run(`:lesson ${n}`);
    while (/Question \d+ of/.test(text)) {
      text = await visit.click("Skip this question");
    }
    assert.match(text, /That is the end/);
  }
  assert.equal(await visit.page.locator("#lessons .good").count(), 0);
});

visiting("dropped files are opened, survive a reload, and are exported as downloads", async (visit) => {
  const lesson = "# Mine\n\n```tertium\nnull> :load m \"My Marks.csv\"\n```\n\n```tertium predict\nnull> count(m)\n```\n";
  await visit.drop({
    "view.sql": "create view good as select * from my_marks where mark > 50;",
    "My Marks.csv": "name,mark\nAda,71\nBo,\nCy,40\n",
    "tags.json": '[{"id": 1, "tags": ["a"]}]',
  });
  await visit.reload();
  await visit.run("select * from good;");
  assert.deepEqual(await visit.cells(), [["Ada", "71"]]);
  assert.match(await visit.run("tags"), /\{\(id: 1, tags: \{"a"\}\)\}/);
  for (const [input, name, contents] of [
    [':export "out.csv" my_marks', "out.csv", /^name,mark\nAda,71\nBo,\nCy,40\n$/],
    [':save "notes.md"', "notes.md", /null> select \* from good/],
  ]) {
    const [download] = await Promise.all([visit.page.waitForEvent("download"), visit.run(input)]);
    assert.equal(download.suggestedFilename(), name);
    assert.match(readFileSync(await download.path(), "utf8"), contents);
  }
  assert.match(await visit.drop({ "mine.md": lesson }), /Question 1 of 1/);
  assert.match(await visit.drop({ "late.csv": "a\n1\n" }), /these tables go when it ends/);
  assert.match(await visit.run("3"), /✓ Right/);
});

visiting("a shared link holds the session, and no link touches the visitor's own", async (visit) => {
  await visit.drop({ "t.csv": "x\n41\n" });
  await visit.run("{r.x + 1 | r <- t}");
  await visit.page.getByRole("button", { name: "Share" }).click();
  await visit.page.getByText("the whole of t.csv").waitFor();
  const link = await visit.page.getByLabel("The link").inputValue();

  await site.inProfile(async (open) => {
    const own = await open();
    await own.run("let mine = 7");
    await own.page.close();
    const shared = await open(link);
    assert.match(await shared.last.innerText(), /\{42\}/);
    const script = await open(`${site.url}#q=${encodeURIComponent("let mine = 8\nmine * 100 -- 100% é")}`);
    assert.match(await script.last.innerText(), /800 : int/);
    await script.run("let mine = 9");
    await Promise.all([script.page.waitForEvent("load"), script.page.getByText("Go to my own session").click()]);
    await script.idle();
    assert.match(await script.run("mine"), /7 : int/);

    const packed = (json) => `#s=${deflateSync(json).toString("base64url")}`;
    for (const [fragment, problem] of [
      [link.slice(site.url.length, -9), /damaged/],
      ["#q=%E0%A4%A", /damaged/],
      [packed('{"version": 1, "entries": [{"input": 1}]}'), /damaged/],
      [packed('{"version": 2}'), /later release/],
      [packed(" ".repeat(60e6)), /too much/],
    ]) {
      assert.match(await (await open(site.url + fragment)).page.locator("#notice").innerText(), problem);
    }
  });
});

visiting("Stop ends a runaway query and keeps the session", async (visit) => {
  await visit.run("create table t(x int); insert into t values (1);");
  await visit.begin(() => visit.type(`insert into t values (2); ${RUNAWAY}; insert into t values (3);`));
  await visit.page.getByText(/looked at/).waitFor();
  await visit.page.getByRole("button", { name: "Stop" }).click();
  await visit.idle();
  assert.match(await visit.last.innerText(), /Stopped/);
  assert.equal(await visit.editor.innerText(), `${RUNAWAY}; insert into t values (3);`);
  await visit.run("t");
  assert.deepEqual(await visit.cells(), [["1"], ["2"]]);

  await visit.begin(() => visit.type(RUNAWAY));
  await visit.page.getByText(/looked at/).waitFor();
  await visit.page.keyboard.press("Escape");
  await visit.idle();
  await visit.reload();
  await visit.run("t");
  assert.deepEqual(await visit.cells(), [["1"], ["2"]]);
});

visiting("what is too deep, too large or needs a database is refused", async (visit) => {
  const nest = (n, open, inside, close) => open.repeat(n) + inside + close.repeat(n);
  const shapes = [
    (n) => nest(n, "(", "1", ")"),
    (n) => nest(n, "{", "1", "}"),
    (n) => `:check ${nest(n, "(a: ", "1", ")")}`,
    (n) => `:norm ${nest(n, "1 + ", "1", "")}`,
    (n) => `:translate ${nest(n, "if true then ", "1", " else null")}`,
    (n) => `:sql ${nest(n, "{x | x <- ", "{1}", "}")}`,
    (n) => `select ${nest(n, "(select ", "1", ")")};`,
    (n) => `:why select 1 where ${nest(n, "not ", "true", "")};`,
    (n) => `select ${nest(n, "1 + ", "1", "")};`,
    (n) => `:stages ${nest(n, "select 1 union ", "select 2", "")};`,
  ];
  for (const shape of shapes) {
    // Around each limit the answer or the refusal must be Tertium's own, and not that of a crash.
    for (const n of [22, 45, 65, 95, 195, 390]) {
      assert.doesNotMatch(await visit.run(shape(n)), /The session is kept/, `${n}: ${shape(2)}`);
    }
    assert.match(await visit.run(shape(3000)), /nested too deeply/, shape(2));
  }
  const pairs = "[(a: a, b: b) | a <- series(1, 90000, 1), b <- series(1, 90000, 1)]";
  assert.match(await visit.run(pairs), /the result is too large/);
  assert.match(await visit.run(':connect "shop.db"'), /needs the installed program/);
  assert.match(await visit.drop({ "shop.db": "SQLite format 3" }), /needs the installed program/);
  assert.match(await visit.run(":check 1"), /SQLite needs the installed program/);
  assert.match(await visit.run("count(patients)"), /5 : int/);
});

visiting("markup in data, names, lessons and links is only text", async (visit, open) => {
  const markup = "<img src=x onerror=alert(1)><b>&amp;";
  const lesson = `# ${markup}\n\n<script>alert(1)</script>\n\n[a](javascript:alert(1)) ![b](x.png)\n\n`;
  const texts = [await visit.drop({ "t.csv": `id,${markup}\n1,${markup}\n2,\n` })];
  const column = `\`${markup}\``;
  for (const input of [
    "t",
    `{{r.${column}} | r <- t}`,
    `:stages select * from t where "${markup}" <> '${markup}';`,
    `:why {r | r <- t where r.${column} <> "${markup}"}`,
    `:steps {x | x <- {"${markup}"}}`,
    `:derive "${markup}"`,
    `:truth p and "${markup}" = ""`,
    `:equiv {r | r <- t} vs {r | r <- t where r.${column} <> "${markup}"}`,
    `table ${column}(a: int)`,
    column + "nothing",
    `:export "${markup}.csv" t`,
  ]) {
    await visit.run(input);
    texts.push(await visit.last.locator(".printed, .echo").last().innerText());
  }
  texts.push(await visit.drop({ [`${markup}.md`]: lesson }), await visit.page.locator("#tables").innerText());
  assert.deepEqual(texts.filter((text) => !text.includes("<img src=x onerror")), []);
  const linked = await open(`${site.url}#q=${encodeURIComponent(`"${markup}"`)}`);
  assert.ok((await linked.last.locator(".printed").innerText()).includes(markup));
  for (const { page } of [visit, linked]) {
    assert.equal(await page.locator(":is(#log, #panel, #notice) :is(img, b, script, a:not([download]))").count(), 0);
  }
});

visiting(
  "nothing is wider than a phone",
  async (visit) => {
    await visit.click("Rewrite step by step");
    await visit.click("Why does NOT IN give nothing?");
    await visit.run("visits");
    const overflow = (element) => element.scrollWidth - element.clientWidth;
    for (const selector of ["html", "header", "#log"]) {
      assert.equal(await visit.page.locator(selector).evaluate(overflow), 0, selector);
    }
    await visit.page.getByRole("button", { name: "Menu" }).click();
    assert.match(await visit.click("Outer joins"), /Question 1 of/);
    assert.equal(await visit.last.locator("pre").last().evaluate(overflow), 0);
  },
  { viewport: { width: 360, height: 720 }, colorScheme: "dark", hasTouch: true, isMobile: true },
);
