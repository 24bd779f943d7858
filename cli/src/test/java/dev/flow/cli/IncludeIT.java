package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.run.TaskStatus;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Tests workflows that include other workflows, from source and from jars. */
class IncludeIT {
  private static final String STATS =
      """
      package lab;
      import dev.flow.*; import java.util.*;
      public class Stats {
        public record Summary(int count, int total) {}
        @Array int scale(@Each int n, @Param(defaultValue = "1") int factor) { return n * factor; }
        @Job Summary sum(@Result("scale") List<Integer> all) { return new Summary(all.size(), all.stream().mapToInt(n -> n).sum()); }
      }
      """;
  private static final String OUTER =
      """
      import dev.flow.*; import java.util.*; import lab.Stats;
      @Include(value = Stats.class, prefix = "raw", inputs = "n = numbers")
      @Include(value = Stats.class, prefix = "big", inputs = {"n = raw.scale", "factor = --times"})
      class W {
        @Job List<Integer> numbers() { return List.of(1, 2); }
        @Job String both(@Result("raw.sum") Stats.Summary raw, @Result("big.sum") Stats.Summary big) { return raw.total() + " " + big.total(); }
      }
      """;

  @RegisterExtension final Project project = new Project();

  @Test
  void fromSourceAnEditOfTheIncludedCodeRerunsItsTasks() {
    project.write("lab/Stats.java", STATS);
    project.write("W.java", OUTER);
    assertThat(project.flow("submit", "--times", "10", "--raw-factor", "2").expect(0).out())
        .contains("both = 6 60");
    project.edit("lab/Stats.java", "n * factor", "n + factor");
    CommandResult again =
        project.flow("submit", "-w", ".", "--times", "10", "--raw-factor", "2", "--json").expect(0);
    assertThat(again.task("numbers").get("cached").asInt()).isOne();
    assertThat(project.flow("result", "last", "big.scale").out()).isEqualTo("[13,14]\n");
    assertThat(project.flow("dag", "--format", "mermaid").expect(0).out())
        .contains("big.scale", "chain");
    assertThat(project.flow("dag", "--class", "Stats", "-w", ".").expect(0).out())
        .doesNotContain("both");
  }

  @Test
  void eachIncludeWritesToAFolderOfItsOwn() {
    project.write(
        "Note.java",
        "import dev.flow.*; import java.nio.file.*; class Note { @Job Path write(String text, @RunDir Path dir) throws Exception { return Files.writeString(dir.resolve(\"note\"), text); } }");
    project.write(
        "W.java",
        "import dev.flow.*; @Include(value = Note.class, prefix = \"a\") @Include(value = Note.class, prefix = \"b\") class W {}");
    project.flow("submit", "--run-dir", "out", "--a-text", "first", "--b-text", "second").expect(0);
    assertThat(project.lines("out/a/note")).containsExactly("first");
    assertThat(project.lines("out/b/note")).containsExactly("second");
  }

  @Test
  void aWorkflowIncludedFromAJarIsCheckedAndRunLikeSource() {
    project.write("elsewhere/lab/Stats.java", STATS);
    project.buildJar("stats.jar", "elsewhere/lab/Stats.java");
    project.write("W.java", OUTER);
    assertThat(
            project
                .flow("submit", "-w", "W.java", "--classpath", "stats.jar", "--times", "10")
                .expect(0)
                .out())
        .contains("both = 3 30");
    project.edit(
        "W.java",
        "List<Integer> numbers() { return List.of(1, 2); }",
        "List<Long> numbers() { return null; }");
    assertThat(project.flow("dag", "-w", "W.java", "--classpath", "stats.jar").expect(2).err())
        .contains("W.java:", "numbers returns List<Long>, but raw takes n as List<Integer>");
  }

  @Test
  void settingsForOneIncludeRerunItOnlyIfTheyCanChangeItsResult() {
    project.write(
        "Seen.java",
        "import dev.flow.*; class Seen { @Job String see(Context ctx) { return System.getenv(\"A\") + ctx.cpus(); } }");
    project.write(
        "W.java",
        "import dev.flow.*; @Include(value = Seen.class, prefix = \"a\") @Include(value = Seen.class, prefix = \"b\") class W {}");
    JavaApiRunner flow = new JavaApiRunner(project);
    flow.submit();

    flow.settings.putAll(
        Map.of(
            "tasks.a.see.mem",
            "200M",
            "tasks.b.see.env.A",
            "set",
            "tasks.b.see.cpus",
            "2",
            "local.cpus",
            "2"));
    flow.submit();

    assertThat(flow.tasks()).extracting(TaskStatus::cached).containsExactly(1, 0);
    assertThat(List.of(flow.result("a.see"), flow.result("b.see")))
        .containsExactly("\"null1\"", "\"set2\"");
  }
}
