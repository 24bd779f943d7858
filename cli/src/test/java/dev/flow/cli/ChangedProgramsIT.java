package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Tests that a changed program reruns exactly the calls that started it. */
class ChangedProgramsIT {
  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void installTools() {
    project.script("bin/tool", "echo one");
    project.script("bin/other", "echo other");
    project.putOnPath("first", "bin");
  }

  @Test
  void aProgramIsSeenHoweverBashStartsIt() {
    List<String> using =
        List.of(
            "tool",
            "true | tool | cat",
            "(cd /; x=$(tool))",
            "f() { tool; }; f",
            "t=to; ${t}ol",
            "cat <(tool)",
            "A=1 env B=2 timeout 5 tool",
            "echo | xargs -n 1 tool",
            "./bin/tool",
            "cd bin; ./tool 2>/dev/null",
            "set -x; tool",
            "exec tool",
            "export LC_ALL=C; ./é\\ x/link",
            "tool > >(cat)",
            "! tool || true",
            "source bin/tool",
            "bash bin/tool",
            "set -eo pipefail -x; d=bin; cd $d && \"./tool\"",
            "env PATH=bin:/usr/bin tool",
            "chmod +x bin/other; ./bin/tool",
            "(set +x; true); tool",
            "for ((i = 0; i < 150000; i++)); do :; done; tool");
    List<String> notUsing =
        List.of(
            "other",
            "echo tool",
            "if false; then tool; fi",
            "command -v tool",
            "ls bin/tool | sort");
    project.run("bash", "-c", "mkdir 'é x'; ln -s ../bin/tool 'é x/link'").expect(0);
    project.write(
        "commands", String.join("\n", Stream.concat(using.stream(), notUsing.stream()).toList()));
    project.workflow(
        """
        @Job List<String> commands() throws Exception { return Files.readAllLines(Path.of("commands")); }
        @Array void run(@Result("commands") String command, Context ctx) { Probe.ran(command); ctx.shell(command); }
        """);
    assertThat(project.executedBy("submit")).hasSize(using.size() + notUsing.size());
    assertThat(project.executedBy("submit")).isEmpty();
    assertThat(project.flow("logs", "last", "run:" + using.indexOf("set -x; tool")).out())
        .contains("+ tool");

    project.script("bin/tool", "echo two");

    assertThat(project.executedBy("submit")).containsExactlyInAnyOrderElementsOf(using);
  }

  @Test
  void anotherProgramEarlierOnThePathIsAnnouncedAndBothResultsAreKept() {
    writeWorkflow();
    project.flow("submit").expect(0);
    project.script("first/tool", "echo two");

    CommandResult dryRun = project.flow("submit", "--dry-run").expect(0);
    assertThat(dryRun.err()).contains("tool changed: 5 calls, which took", "cache.software=accept");
    assertThat(dryRun.out()).contains("3 calls would run: tool changed");
    assertThat(project.flow("submit").expect(0).err())
        .containsSubsequence("tool changed: 5 calls", "Running");
    assertThat(project.result("first")).isEqualTo("[\"two1\",\"two2\",\"two3\"]");

    project.delete("first/tool");
    project.takeExecuted();
    assertThat(project.flow("submit").expect(0).err()).doesNotContain("changed");
    assertThat(project.result("first")).isEqualTo("[\"one1\",\"one2\",\"one3\"]");
    project.script("first/tool", "echo two");
    assertThat(project.flow("submit").expect(0).err()).doesNotContain("changed");
    assertThat(project.takeExecuted()).isEmpty();
  }

  @Test
  void theNoticeAndTheDryRunSayThatFreedInputsAreMadeAgain() {
    project.workflow(
        """
        @Job(inWorkDir = true) @dev.flow.data.Temporary
        Path trim(Context ctx) { Probe.ran("trim"); ctx.shell("other >reads"); return ctx.output("reads"); }
        @Job void align(@Result("trim") Path reads, Context ctx) { Probe.ran("align"); ctx.shell("tool {}", reads); }
        """);
    project.flow("submit").expect(0);
    project.script("bin/tool", "echo two");

    CommandResult dryRun = project.flow("submit", "--dry-run").expect(0);

    assertThat(dryRun.err()).contains("tool changed: 1 call,", "calls whose freed files they need");
    assertThat(dryRun.out())
        .contains(
            "trim   1 call would run: its freed files are needed",
            "align  1 call would run: tool changed");
    assertThat(project.executedBy("submit")).containsExactly("trim", "align");
  }

  /** A call that asks for very many processors stands in for a long one. */
  @Test
  void theNoticeGivesTheCostInCoreHours() {
    project.script("bin/tool", "sleep 0.1");
    project.write("flow.toml", "[local]\ncpus = 72000\n");
    project.workflow(
        """
        @Array @Job(cpus = 72000, env = "_JAVA_OPTIONS=-XX:ActiveProcessorCount=1")
        void job(@Each int n, Context ctx) { ctx.shell("tool"); }
        """);
    project.flow("submit", "--n=1", "--n=2", "--n=3").expect(0);
    project.script("bin/tool", "echo two");

    Matcher notice =
        Pattern.compile("tool changed: 3 calls, which took (\\d+) core-hours\\..*software=accept")
            .matcher(
                project.flow("submit", "--n=1", "--n=2", "--n=3", "--dry-run").expect(0).err());

    assertThat(notice.find()).isTrue();
    assertThat(Long.parseLong(notice.group(1))).isGreaterThanOrEqualTo(3 * 2);
    assertThat(project.flow("submit", "--n=1", "--n=2", "--n=3").expect(0).err())
        .containsSubsequence(notice.group(), "Running");
  }

  @Test
  @Slow
  void checkingReadsAProgramOnceHoweverManyCallsUsedIt() {
    Programs.require("strace");
    project.workflow(
        """
        @Job List<Integer> numbers(int count) { return java.util.stream.IntStream.range(0, count).boxed().toList(); }
        @Array void one(@Result("numbers") int n, Context ctx) { Probe.ran(n); ctx.shell("tool"); }
        @Array void two(@Result("numbers") int n, Context ctx) { Probe.ran(n); ctx.shell("tool; other"); }
        """);
    project.flow("submit", "--count=1").expect(0);
    assertThat(accessesToToolWhenCached(1)).filteredOn(line -> line.contains("open")).hasSize(1);
    List<String> forOneCall = accessesToToolWhenCached(1);
    assertThat(forOneCall).isNotEmpty().noneMatch(line -> line.contains("open"));
    project.flow("submit", "--count=40").expect(0);

    assertThat(accessesToToolWhenCached(40)).hasSameSizeAs(forOneCall);
  }

  /** The system calls that name the tool's file, in a submit that executes nothing. */
  private List<String> accessesToToolWhenCached(int count) {
    project.takeExecuted();
    String strace = "strace -f --seccomp-bpf -e trace=%%file -o accesses %s submit --count=%d";
    project
        .run("bash", "-c", strace.formatted(ShellQuoting.join(Project.flowCommand()), count))
        .expect(0);
    assertThat(project.takeExecuted()).isEmpty();
    return project.lines("accesses").stream().filter(line -> line.contains("/bin/tool\"")).toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"--wait", "--dry-run", "--detach"})
  void checkingRunsASetupOnce(String mode) {
    project.workflow(
        """
        @Job(setup = "echo $FLOW_CHECKING_SOFTWARE >>executed") void one(Context ctx) { ctx.shell("tool"); }
        @Job(setup = "echo $FLOW_CHECKING_SOFTWARE >>executed") void two(Context ctx) { ctx.shell("other"); }
        """);
    project.flow("submit").expect(0);
    project.takeExecuted();

    project.flow("submit", mode).expect(0);

    project.awaitState("SUCCEEDED");
    assertThat(project.takeExecuted()).containsExactly("1");
  }

  @Test
  void aWorkerThatIsKilledAsItsCommandStartsLeavesNoTrace() throws IOException {
    Path tmp = Files.createDirectory(project.path("tmp"));
    project.environment.put("TMPDIR", tmp.toString());
    project.workflow(
        "@Job void job(Context ctx) { Probe.ran(1); ctx.shell(\"kill -KILL {}\", ProcessHandle.current().pid()); }");

    project.flow("submit").expect(1);

    assertThat(project.takeExecuted()).isNotEmpty();
    assertThat(tmp).isDirectoryNotContaining("glob:**/flow-trace*");
  }

  @Test
  void ignoreKeepsTheResultsOnceAndAcceptForGood() throws IOException {
    writeWorkflow();
    project.flow("submit").expect(0);
    project.script("bin/tool", "echo two");

    assertThat(project.executedBy("submit", "--set", "cache.software=ignore")).isEmpty();
    project.flow("submit", "--dry-run", "--set", "cache.software=accept").expect(0);
    assertThat(project.flow("submit", "--dry-run").err()).contains("tool changed");
    assertThat(project.executedBy("submit", "--set", "cache.software=accept")).isEmpty();
    Files.delete(project.manifest());
    project.flow("runs", "--reindex", "runs/w").expect(0);
    assertThat(project.executedBy("submit")).isEmpty();

    project.script("bin/tool", "echo three");
    assertThat(project.executedBy("submit")).hasSize(5);
  }

  @Test
  void aRetrySeesAChangeAndAProgramThatIsGoneCostsNothing() {
    writeWorkflow();
    project.write("break-last", "");
    project.flow("submit").expect(1);
    project.delete("break-last");
    project.script("bin/tool", "echo two");

    assertThat(project.executedBy("retry", "last")).hasSize(5);

    project.delete("bin/tool");
    assertThat(project.executedBy("submit")).isEmpty();
  }

  @Test
  void aProgramThatIsReplacedWhileItRunsDoesNotPassForItsSuccessor() {
    project.script("bin/tool", "echo old; mv new bin/tool");
    project.script("new", "echo new");
    project.workflow("@Job String job(Context ctx) { return ctx.shellOutput(\"tool\"); }");

    project.flow("submit").expect(0);
    project.flow("submit").expect(0);

    assertThat(project.result("job")).isEqualTo("\"new\"");
  }

  @ParameterizedTest
  @ValueSource(strings = {"cp new bin/next; mv bin/next v1/tool", "ln -sfn v2 current"})
  void aScriptOrALinkToItThatChangesDuringTheCallIsNotForgotten(String change) {
    project.script("v1/tool", "echo old; " + change);
    project.script("v2/tool", "echo new");
    project.script("new", "echo new");
    project.run("ln", "-s", "v1", "current").expect(0);
    project.workflow("@Job String job(Context ctx) { return ctx.shellOutput(\"current/tool\"); }");

    project.flow("submit").expect(0);
    project.flow("submit").expect(0);

    assertThat(project.result("job")).isEqualTo("\"new\"");
  }

  @Test
  void neitherAChmodNorAFurtherLinkIsAChange() {
    project.script("bin/tool", "ln -f bin/tool ../linked");
    project.workflow(
        "@Job void job(Context ctx) { Probe.ran(1); ctx.shell(\"chmod +x bin/other; other\"); ctx.shell(\"tool\"); }");
    project.flow("submit").expect(0);

    assertThat(project.executedBy("submit")).isEmpty();
  }

  @Test
  void aCallerAndAGangAnswerForTheProgramsOfTheirChildrenAndRanks() {
    project.workflow(
        """
        @OnDemand String child(Context ctx) { return ctx.shellOutput("tool"); }
        @Job String caller(Context ctx) { return ctx.call(WTasks.child()); }
        @Job Call<String> delegate(Context ctx) { Probe.ran("delegate"); ctx.shell("other"); return ctx.submit(WTasks.child()); }
        @Job @Gang(nodes = "1", perNode = 2) void gang(Context ctx) { if (ctx.rank() == 1) { Probe.ran("gang"); ctx.shell("tool"); } }
        """);
    project.flow("submit").expect(0);
    project.script("bin/tool", "echo two");

    assertThat(project.executedBy("submit")).containsExactlyInAnyOrder("delegate", "gang");
    assertThat(project.result("caller")).isEqualTo("\"two\"");

    project.script("bin/other", "echo changed");
    assertThat(project.executedBy("submit")).containsExactly("delegate");
  }

  @Test
  void neitherAScriptThatTheCallWritesNorAMoveOfTheProjectIsAChange() {
    project.workflow(
        """
        @Array void job(@Each int n, Context ctx) { Probe.ran(n); ctx.shell("echo 'echo {}' > own; chmod +x own; ./own; ./bin/tool", n); }
        """);
    String[] submit = {"submit", "--n", "1", "--n", "2", "--workers", "1"};
    project.flow(submit).expect(0);

    project.relocate("cp -a");

    assertThat(project.executedBy(submit)).isEmpty();
    project.script("bin/tool", "echo two");
    assertThat(project.executedBy(submit)).hasSize(2);
  }

  @Test
  void inputsCountByContentAndAnEditDuringTheCallIsNotCached() {
    project.write("flow/lib/deep/b.py", "b");
    project.write("flow/lib/a.py", "a");
    project.write(
        "flow/V.java",
        """
        import dev.flow.*; import java.nio.file.*;
        class V {
          @Job(inputs = "lib/**/*.py") String job(Context ctx) {
            return ctx.shellOutput("echo job >> executed; cd {}; [ ! -e edit ] || echo x >> lib/a.py; cat lib/a.py", ctx.workflowDir());
          }
        }
        """);
    String[] submit = {"submit", "-w", "flow/V.java"};
    assertThat(project.executedBy(submit)).hasSize(1);
    project.write("flow/lib/notes.txt", "");
    assertThat(project.executedBy(submit)).isEmpty();

    project.write("flow/lib/deep/b.py", "c");
    assertThat(project.flow("submit", "-w", "flow/V.java", "--dry-run").out())
        .contains("inputs changed");
    project.write("flow/edit", "");
    assertThat(project.flow(submit).expect(0).err()).contains("a.py");
    project.delete("flow/edit");
    project.write("flow/lib/a.py", "a");
    assertThat(project.executedBy(submit)).hasSize(1);

    assertThat(
            project
                .flow("submit", "-w", "flow/V.java", "--set", "tasks.job.inputs=*.R")
                .expect(2)
                .err())
        .contains("task job: no file matches \"*.R\"");
  }

  @Test
  void aReleasedResultIsTrusted() {
    writeWorkflow();
    new ReleasedFlow(project).flow("submit").expect(0);
    String released = project.lastRun();
    project.script("bin/tool", "echo two");

    assertThat(project.executedBy("submit")).isEmpty();
    assertThat(project.flow("why", "last", "last").expect(0).out()).contains("in run " + released);
  }

  /** Five calls start the tool, and two of them can be looked up only after the others. */
  private void writeWorkflow() {
    project.workflow(
        """
        @Job List<Integer> numbers() { return List.of(1, 2, 3); }
        @Array String first(@Result("numbers") int n, Context ctx) { Probe.ran(n); return ctx.shellOutput("tool") + n; }
        @Job String second(@Result("first") List<String> all, Context ctx) { Probe.ran("second"); return ctx.shellOutput("tool") + all; }
        @Job String last(@Result("second") String text, Context ctx) { Probe.ran("last"); return ctx.shellOutput("tool") + text; }
        """);
  }
}
