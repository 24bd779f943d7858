package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.flow.internal.process.ShellQuoting;
import dev.flow.run.Run;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests {@code flow why}, {@code flow shell}, and the logs of cached calls. */
@Slow
class ProvenanceIT {
  private static final String PUBLISHED = Cohort.RESULTS + "B/B.txt";

  @RegisterExtension final Project project = new Project();

  @Test
  void aCopyOfAResultIsFollowedThroughCachedCallsAndFreedFilesToItsInputs() {
    Cohort cohort = new Cohort(project, "A1", "B1", "B2", "B3");
    project
        .run(
            "bash",
            "-ec",
            "git init -q; git add W.java Probe.java; git -c user.name=n -c user.email=n@localhost commit -qm first")
        .expect(0);
    cohort.submit().expect(0);
    String first = project.lastRun();
    cohort.submit().expect(0);
    project.run("cp", PUBLISHED, "../sent.txt").expect(0);

    String text = project.flow("why", "../sent.txt").expect(0).out();

    assertThat(text)
        .containsSubsequence(
            "comes from merge[B]",
            "in run " + first,
            "$ { grep -hv @ $RUNS/",
            "└─align[B/1]",
            "and 2 more like it: align[B/2], align[B/3]",
            "└─trim[B/1]",
            "$ tr a-z A-Z < $PROJECT/reads/B1 > trimmed.tmp")
        .contains(
            "reads/B2  sha256 " + project.run("sha256sum", "reads/B2").out().substring(0, 12),
            "W.java at git commit "
                + project.run("git", "rev-parse", "HEAD").out().substring(0, 12)
                + ",")
        .doesNotContain("A1", "[A/");
    JsonNode json = project.flow("why", PUBLISHED, "--json").expect(0).json();
    assertThat(json.get("calls"))
        .hasSize(7)
        .allSatisfy(
            call -> {
              assertThat(call.at("/labels/sample").asText()).isEqualTo("B");
              assertThat(call.at("/execution/run").asText()).isEqualTo(first);
              assertThat(call.at("/execution/commands")).hasSize(1);
            });
    assertThat(json.at("/sources/0/files/W.java").asText())
        .isEqualTo(Project.read(project.path("W.java")));
    String freed = json.at("/calls/1/result").asText();
    assertThat(Path.of(freed)).doesNotExist();
    assertThat(project.flow("why", freed).expect(0).out()).contains("comes from align[B/1]");
    project.write(PUBLISHED, "edited");
    assertThat(project.flow("why", PUBLISHED).expect(2).err())
        .contains("no run has made a file with the content of");
  }

  @Test
  void eachCallShowsTheSourceAndTheCopyThatItWasMadeFrom() {
    Cohort cohort = new Cohort(project, "A1");
    cohort.submit().expect(0);
    String first = project.lastRun();
    project.edit("W.java", "echo {}; } > merged", "echo {} new; } > merged");
    cohort.submit("--set", "publish.dir=other").expect(0);

    JsonNode json = project.flow("why", "last", "merge:A", "--json").expect(0).json();

    assertThat(json.findValuesAsText("run")).doesNotContain(first);
    assertThat(json.at("/sources/0/files/W.java").asText()).contains("echo {} new");
    project.edit("W.java", "echo {} new; } > merged", "echo {}; } > merged");
    assertThat(cohort.executedBySubmit()).isEmpty();
    assertThat(
            project
                .flow("why", "last", "merge:A", "--json")
                .json()
                .get("calls")
                .findValuesAsText("run"))
        .containsOnly(first);
  }

  @Test
  void valuesLargeGroupsChildrenAndLargeFilesAreFollowedToo() {
    project.workflow(
        """
        record Row(@dev.flow.data.Label String group, @dev.flow.data.Label int n) {}
        @Job List<Row> rows() { return java.util.stream.IntStream.range(0, 120).mapToObj(n -> new Row(n < 100 ? "big" : "small", n)).toList(); }
        @Array Path part(@Result("rows") Row row, Context ctx) throws Exception { return Files.writeString(ctx.output("part"), "same"); }
        @OnDemand int count(int n, Context ctx) { return Integer.parseInt(ctx.shellOutput("echo {}", n)); }
        @Array Path join(@Result(value = "part", groupBy = "group") List<Path> parts, Context ctx) throws Exception {
          return Files.writeString(ctx.output("joined"), "x".repeat(3_000_000) + ctx.call(WTasks.count(parts.size())));
        }
        """);
    project.submit("cache.digest_limit=1M").expect(0);
    project.submit("cache.digest_limit=1M").expect(0);
    project
        .run("cp", CommandResult.parse(project.result("join")).get(0).asText(), "copy")
        .expect(0);

    JsonNode calls = project.flow("why", "copy", "--json").expect(0).json().get("calls");

    assertThat(
            calls.findValuesAsText("task").stream()
                .collect(Collectors.groupingBy(task -> task, Collectors.counting())))
        .isEqualTo(Map.of("join", 1L, "part", 100L, "rows", 1L, "count", 1L));
    assertThat(calls.findValuesAsText("command")).containsExactly("echo 100");
    assertThat(project.flow("why", "copy").out().lines()).hasSizeLessThan(25);
  }

  @Test
  void aCachedCallRestsOnTheExecutionThatItWasMadeFromAndKeepsItsChildren() {
    project.script("tool", "echo same");
    project.script("inner", "echo inner");
    project.workflow(
        """
        @Job String first(Context ctx) { return ctx.shellOutput("./tool"); }
        @OnDemand String child(Context ctx) { return ctx.shellOutput("./inner"); }
        @Job String second(@Result("first") String text, Context ctx) { return text + ctx.call(WTasks.child()); }
        """);
    project.flow("submit", "--run-dir", "old").expect(0);
    String old = project.lastRun();
    project.script("tool", "echo same # upgraded");
    project.flow("submit").expect(0);

    CommandResult gc = project.flow("gc", "--older-than", "0s", "--yes", "old").expect(0);

    assertThat(gc.out() + gc.err()).contains("it holds the calls behind a result");
    JsonNode calls = project.flow("why", "last", "second", "--json").json().get("calls");
    assertThat(calls.findValuesAsText("command")).containsExactly("./tool", "./inner");
    assertThat(calls.findValuesAsText("run")).containsOnly(old);
  }

  @Test
  void aCachedCallKeepsItsLogCommandsAndSourceWhenItsRunIsRemoved() {
    project.script("tool", "echo said $1");
    project.workflow(
        "@Array int job(@Each int n, Context ctx) { ctx.shell(\"./tool {}\", n); return n; }");
    project.flow("submit", "--n", "1", "--n", "2", "--run-dir", "old").expect(0);
    String first = project.lastRun();
    project.flow("submit", "--n", "3", "--n", "2", "--run-dir", "second").expect(0);
    assertOriginalLogIsShown(first);

    removeRunsIn("old");
    assertOriginalLogIsShown(first);

    project.flow("submit", "--n", "4", "--n", "2").expect(0);
    removeRunsIn("second");
    assertOriginalLogIsShown(first);
    assertThat(project.flow("why", "last", "job:1").out())
        .contains("$ ./tool 2", "in run " + first, "./tool  $PROJECT/tool  sha256");
    assertThat(
            project
                .flow("why", "last", "job:1", "--json")
                .json()
                .at("/sources/0/files/W.java")
                .asText())
        .contains("int job");
    project.script("tool", "echo changed");
    assertThat(project.flow("submit", "--n", "2", "--dry-run").out()).contains("./tool changed");
  }

  @Test
  void aShellHasTheCallsSurroundingsAndThePrintedScriptRepeatsIt() {
    project.script("bin/tool", "echo \"$COLOUR $SIZE $1\"");
    project.workflow(
        """
        @Array @Job(inWorkDir = true, env = {"COLOUR=red", "PATH=$PWD/bin:$PATH"}, setup = "export SIZE=big")
        void job(@Each String name, Context ctx) {
          ctx.shell("tool {} > \\"{}.txt\\"", name, name);
          ctx.shell("false; touch never");
        }
        """);
    String name = "it's $(touch bad)";
    project.flow("submit", "--name", "a", "--name", name).expect(1);
    Path folder = project.runFolderIn("runs/w").resolve("work/job/1-1");
    project.delete(folder.resolve(name + ".txt").toString());

    project.write("repeat.sh", project.flow("shell", "last", "job:1", "--print").expect(0).out());
    project.run("env", "-C", "/", "bash", project.path("repeat.sh").toString()).expect(1);

    assertThat(folder.toFile().list()).containsExactly(name + ".txt");
    assertThat(folder.resolve(name + ".txt")).hasContent("red big " + name);
    assertThat(
            project
                .run(
                    "bash",
                    "-c",
                    "echo 'pwd; tool x; exit 7' | "
                        + ShellQuoting.join(Project.flowCommand())
                        + " shell last job:1")
                .expect(7)
                .out())
        .isEqualTo(folder + "\nred big x\n");
    assertThat(project.flow("shell", "last", "job").expect(2).err())
        .contains("job fits 2 calls", "job:");
  }

  @Test
  void aRunThatWasReadBeforeARetryGivesTheScriptOfTheNewAttempt() {
    project.workflow(
        "@Job void job(Context ctx) throws Exception { ctx.shell(Files.readString(Path.of(\"command\"))); }");
    project.write("command", "exit 3");
    project.flow("submit").expect(1);
    Run run = project.api().find("last");
    assertThat(run.commandScript("job", 0)).contains("exit 3");

    project.write("command", "exit 4");
    project.flow("retry", "last").expect(1);

    assertThat(run.commandScript("job", 0)).contains("exit 4").doesNotContain("exit 3");
  }

  @Test
  void inACopyOfTheProjectTheScriptKeepsToTheCopyAndWarnsOfAChangedProgram() {
    project.script("../tools/tool", "echo one");
    project.putOnPath("../tools");
    project.workflow(
        "@Job Path job(Context ctx) { ctx.shell(\"tool > {}\", ctx.output(\"out\")); return ctx.output(\"out\"); }");
    project.flow("submit").expect(0);
    Path original = Path.of(CommandResult.parse(project.result("job")).asText());
    project.relocate("cp -a");
    project.flow("submit").expect(0);
    project.script("../tools/tool", "echo two");

    CommandResult repeated =
        project
            .run("bash", "-c", project.flow("shell", "last", "job", "--print").expect(0).out())
            .expect(0);

    assertThat(repeated.err()).contains("tool is not the one that the call used");
    assertThat(original).hasContent("one");
    assertThat(Path.of(CommandResult.parse(project.result("job")).asText())).hasContent("two");
  }

  @Test
  void aFileInAPublishedFolderIsExplainedAfterARetryAndAfterItsOriginalWasFreed() {
    project.workflow(
        """
        @OnDemand String child(int n, Context ctx) { return ctx.shellOutput("echo child {}", n); }
        @Job String caller(Context ctx) { return ctx.call(WTasks.child(7)); }
        @Job(inWorkDir = true) @dev.flow.data.Publish Path report(@Result("caller") String text, Context ctx) {
          Probe.ran("report");
          ctx.shell("mkdir qc; echo {} > qc/r.html", text);
          return ctx.output("qc");
        }
        """);
    project.write("break-report", "");
    project.flow("submit").expect(1);
    project.delete("break-report");
    project.flow("retry", "last").expect(0);
    project.flow("gc", "--work", "--yes").expect(0);

    assertThat(project.flow("why", "runs/w/results/report/qc/r.html").expect(0).out())
        .containsSubsequence("comes from report", "caller", "child[0]", "n = 7", "$ echo child 7");
  }

  @Test
  void noSecretIsStoredOrShown() {
    project.environment.put("LAB_PASSWORD", "an undeclared s3cr3t");
    project.environment.put("VAULT", "s3cr3t value");
    project.workflow(
        """
        @Job(env = "TOKEN=secret:variable:VAULT") int job(Context ctx) {
          ctx.shell("[ {} = \\"$TOKEN\\" ]; test \\"{}\\"", System.getenv("TOKEN"), System.getenv("TOKEN"));
          ctx.shell("export SHELLOPTS; bash -c 'test \\"$TOKEN\\"'; test {}", System.getenv("LAB_PASSWORD"));
          return 1;
        }
        """);
    project.flow("submit").expect(0);

    assertThat(project.flow("why", "last", "job", "--json", "--ro-crate", "crate").expect(0).out())
        .contains("$TOKEN")
        .doesNotContain("s3cr3t");
    assertThat(project.flow("shell", "last", "job", "--print").expect(0).out())
        .contains("TOKEN=\"${VAULT-}\"")
        .doesNotContain("s3cr3t");
    project.write("repeat.sh", project.flow("shell", "last", "job", "--print").out());
    project.run("bash", "repeat.sh").expect(0);
    assertThat(project.run("grep", "-rl", "s3cr3t", ".", "../home").expect(1).out()).isEmpty();
  }

  /** Checks what the profiles of Workflow Run RO-Crate 0.5 say that a crate must have. */
  @Test
  void theCrateIsAWorkflowRunCrate() {
    new Cohort(project, "B1", "B2").submit().expect(0);

    project.flow("why", PUBLISHED, "--ro-crate", "crate").expect(0);

    Map<String, JsonNode> byId = new HashMap<>();
    JsonNode graph =
        CommandResult.parse(Project.read(project.path("crate/ro-crate-metadata.json")))
            .get("@graph");
    graph.forEach(entity -> assertThat(byId.put(entity.get("@id").asText(), entity)).isNull());
    assertThat(graph.findValuesAsText("@id"))
        .allMatch(id -> byId.containsKey(id) || id.equals("https://w3id.org/ro/crate/1.1"));
    JsonNode root = byId.get("./");
    assertThat(root.fieldNames())
        .toIterable()
        .contains("name", "description", "datePublished", "license");
    assertThat(root.get("conformsTo").findValuesAsText("@id"))
        .contains(
            "https://w3id.org/ro/wfrun/workflow/0.5", "https://w3id.org/ro/wfrun/process/0.5");
    assertThat(root.get("hasPart").findValuesAsText("@id"))
        .contains("workflow/W.java", "results/B.txt")
        .allSatisfy(id -> assertThat(project.path("crate/" + id)).exists());
    assertThat(byId.get(root.at("/mainEntity/@id").asText()).get("@type").toString())
        .contains("File", "SoftwareSourceCode", "ComputationalWorkflow");
    assertThat(root.get("mentions").findValuesAsText("@id").stream().map(byId::get))
        .hasSize(6)
        .allSatisfy(
            action ->
                assertThat(action.fieldNames())
                    .toIterable()
                    .contains("instrument", "object", "result", "endTime"))
        .anyMatch(action -> action.get("instrument").equals(root.get("mainEntity")));
    assertThat(project.flow("why", PUBLISHED, "--ro-crate", "crate").expect(2).err())
        .contains("is not an empty folder");
  }

  private void removeRunsIn(String runDir) {
    project.flow("gc", "--older-than", "0s", "--yes", runDir).expect(0);
    assertThat(project.path(runDir + "/.flow")).doesNotExist();
  }

  private void assertOriginalLogIsShown(String run) {
    CommandResult log = project.flow("logs", "last", "job:1").expect(0);
    assertThat(log.out()).isEqualTo("said 2\n");
    assertThat(log.err()).contains("from run " + run);
    assertThat(project.flow("logs", "last").out())
        .containsSubsequence("attempt 1 <==", "attempt 1 of run " + run + " <==\nsaid 2");
    assertThat(project.flow("status", "last", "--task", "job").out())
        .containsSubsequence("1 call", "run " + run, "said 2");
  }
}
