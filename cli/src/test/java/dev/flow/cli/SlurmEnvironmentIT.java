package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@Slow
class SlurmEnvironmentIT extends EnvironmentContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox();

  @BeforeEach
  void connect() throws IOException {
    SLURM.connect(project);
  }

  @Test
  void aNodeWithAnotherProgramThanTheSubmitHostCausesNoRerun() {
    project.script("host/tool", "echo host");
    project.script("node/tool", "echo node");
    project.putOnPath("host");
    // The sandbox's node is this machine, so the setup stands in for a node with other files.
    project.workflow(
        """
        @Job(setup = "[ -z $SLURM_JOB_ID ] || PATH=$PWD/node:$PATH") String job(Context ctx) { Probe.ran("job"); return ctx.shellOutput("tool"); }
        """);
    assertThat(project.executedBy("submit", "--wait")).containsExactly("job");
    assertThat(project.result("job")).isEqualTo("\"node\"");

    assertThat(project.executedBy("submit", "--wait")).isEmpty();

    project.script("host/tool", "echo upgraded");
    assertThat(project.executedBy("submit", "--wait")).containsExactly("job");
    assertThat(project.executedBy("submit", "--wait")).isEmpty();
  }
}
