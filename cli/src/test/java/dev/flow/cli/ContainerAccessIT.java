package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assumptions.assumeThat;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/**
 * Tests which GPUs and groups Docker and Podman are told to give a command. Scripts stand in for
 * both, and for an {@code nvidia-smi} in a cgroup with two of the node's GPUs.
 */
class ContainerAccessIT {
  @RegisterExtension final Project project = new Project();

  @BeforeEach
  void useStandIns() {
    for (String runtime : List.of("docker", "podman")) {
      project.intercept(runtime, "printf '%s\\n' \"$@\" >\"$WORK/called\"; exec bash -s");
    }
    project.intercept(
        "nvidia-smi",
        """
        [ "$*" = '--query-gpu=index,uuid --format=csv,noheader' ] && printf '0, GPU-cc\\n1, GPU-dd\\n'
        """);
    project.workflow(
        "@Job(container = \"image\", gpus = 2) void inside(Context ctx) { ctx.shell(\"true\"); }");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "docker|1,0|--gpus=\"device=GPU-dd,GPU-cc\"",
        "podman|0,MIG-ee|--device=nvidia.com/gpu=GPU-cc --device=nvidia.com/gpu=MIG-ee"
      })
  void inAJobTheGpusAreNamedByUuid(String runtime, String visible, String flags) {
    enterJobWithGpus(visible);
    project.submit("container.runtime=" + runtime).expect(0);
    assertThat(argumentsWith("gpu")).containsExactly(flags.split(" ", -1));
  }

  @Test
  void aGpuThatCannotBeIdentifiedIsAnErrorAndNotAGuess() {
    enterJobWithGpus("1,2");
    assertThat(project.submit("container.runtime=docker").expect(1).err())
        .contains("CUDA_VISIBLE_DEVICES names \"2\", but nvidia-smi lists only 0, 1");

    project.intercept("nvidia-smi", "exit 9");
    assertThat(project.submit("container.runtime=docker").expect(1).err())
        .contains("nvidia-smi is not on PATH, or lists no GPU");
    assertThat(project.path("called")).doesNotExist();
  }

  @Test
  void theUsersSupplementaryGroupsAreKept() {
    project.environment.put("CUDA_VISIBLE_DEVICES", "0,1");
    List<String> groups =
        Stream.of(withGroups("id", "-G").out().strip().split(" ", -1)).skip(1).toList();
    assumeThat(groups).as("the user's supplementary groups").isNotEmpty();

    submitWithGroups("container.runtime=docker");
    assertThat(argumentsWith("group"))
        .containsExactlyInAnyOrderElementsOf(groups.stream().map("--group-add="::concat).toList());

    submitWithGroups("container.runtime=podman");
    assertThat(argumentsWith("group"))
        .containsExactly("--annotation=run.oci.keep_original_groups=1");

    project.write("flow.toml", "[container]\noptions = ['--group-add=7']\n");
    submitWithGroups("container.runtime=podman");
    assertThat(argumentsWith("group")).containsExactly("--group-add=7");
  }

  private void enterJobWithGpus(String visible) {
    project.environment.put("SLURM_JOB_ID", "7");
    project.environment.put("CUDA_VISIBLE_DEVICES", visible);
  }

  private List<String> argumentsWith(String text) {
    return project.lines("called").stream().filter(word -> word.contains(text)).toList();
  }

  private void submitWithGroups(String setting) {
    withGroups(
        Stream.concat(
                Project.flowCommand().stream(), Stream.of("submit", "--set", setting, "--force"))
            .toArray(String[]::new));
  }

  /** Root has no supplementary groups, but may take some. */
  private CommandResult withGroups(String... command) {
    String script = "[ $UID != 0 ] || set -- setpriv --groups=4242,4243 \"$@\"; exec \"$@\"";
    return project
        .run(
            Stream.concat(Stream.of("bash", "-c", script, "bash"), Stream.of(command))
                .toArray(String[]::new))
        .expect(0);
  }
}
