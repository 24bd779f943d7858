package dev.flow.cli;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.process.ShellQuoting;
import java.io.IOException;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Follows the tutorial to its end, on a real Slurm. */
@Slow
class TutorialIT {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();
  @RegisterExtension final Project project = new Project();

  @Test
  void everyCommandPrintsWhatThePageShows() throws IOException {
    SLURM.connect(project);
    project.environment.remove("FLOW_EXECUTOR");
    project.intercept("flow", "exec " + ShellQuoting.join(Project.flowCommand()) + " \"$@\"");

    for (Manual.Block block : Manual.blocksOf(Manual.CHECKOUT.resolve("docs/tutorial.md"))) {
      switch (block.language()) {
        case "java" -> project.write("Readings.java", block.text());
        case "toml" -> project.write("flow.toml", block.text());
        case "sh" -> project.run("bash", "-ec", block.text()).expect(0);
        default ->
            Pattern.compile("(?m)^\\$ ").splitAsStream(block.text()).skip(1).forEach(this::replay);
      }
    }

    assertThat(project.flow("status", "last").out())
        .containsPattern("mean +SUCCEEDED +3/3")
        .doesNotContain("cached");
    assertThat(project.lines("runs/readings/results/report/means.csv"))
        .containsExactly("east.txt,9.0", "north.txt,4.0", "south.txt,5.0");
    assertThat(project.run("scontrol", "show", "job").out()).contains("JobName=readings.mean.");
  }

  /** Runs the command on the first line, and expects the other lines in its output, in order. */
  private void replay(String commandAndOutput) {
    List<String> lines = commandAndOutput.lines().toList();
    assertThat(project.run("bash", "-c", lines.get(0) + " 2>&1").out())
        .containsPattern(
            lines.stream().skip(1).map(Pattern::quote).collect(joining(".*", "(?s)", "")));
  }
}
