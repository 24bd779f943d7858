package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Tests the error messages for wrong command lines and for workflows that do not compile. */
class BadInputIT {
  @RegisterExtension final Project project = new Project();

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          submit                                     | w needs --min-size.
          submit --min-sise 1                        | unknown flag --min-sise. Did you mean --min-size?
          submit --min-size ten                      | --min-size: "ten" is not a whole number
          submit --min-size                          | Missing required parameter for option '--min-size'
          submit --min-size 1 --run-dir W.java/runs  | cannot write to the run directory
          submit --min-size 1 --executor slurm       | sbatch is not on PATH
          submit --min-size 1 --force-tasks cuont    | Did you mean "count"?
          submit --min-size 1 --set tasks.cuont.mem=1| Did you mean "count"?
          submit --min-size 1 --set defaults.cpus=9999 | task count needs cpus = 9999, but this machine has
          submit --min-size 1 --set defaults.gpus=9  | task count needs gpus = 9
          submit --min-size 1 --set defaults.mem=99T | task count needs mem = 99T
          submit --min-size 1 --workers 0            | is not a whole number of at least 1
          submit --min-size 1 --wait --detach        | contradict
          submit -w Missing.java                     | Missing.java does not exist
          dag -w Probe.java                          | there is no workflow in
          status nope                                | there is no run "nope"
          retry last                                 | there is no run yet
          runs --since yesterday                     | is not a moment
          stauts                                     | unknown command stauts. Did you mean status?
          """)
  void aWrongCommandLineGivesOneErrorAndCreatesNoFiles(String arguments, String message) {
    project.workflow("@Job int count(int minSize) { return minSize; }");
    project.runCommandsAsProcesses();
    project.environment.put("PATH", project.path("no-programs").toString());

    CommandResult refused = project.flow(arguments.split(" ")).expect(2);

    assertThat(refused.err()).startsWith("error: ").contains(message).hasLineCount(1);
    assertThat(refused.out()).isEmpty();
    assertThat(project.path("runs")).doesNotExist();
    assertThat(project.manifest()).doesNotExist();
  }

  @Test
  void aWorkflowThatDoesNotCompileShowsEveryMistake() {
    project.workflow(
        """
        @Job int find() { return 1; }
        @Job(mem = "lots") void use(@Result("fnd") int n) {}
        """);
    assertThat(project.flow("submit").expect(2).err())
        .contains(
            "W.java:2: error: @Result(\"fnd\") names no task. Did you mean \"find\"?", "Bad mem")
        .doesNotContain("\tat ");
    assertThat(project.path("runs")).doesNotExist();
  }
}
