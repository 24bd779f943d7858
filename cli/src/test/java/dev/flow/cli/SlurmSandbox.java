package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;

/** A private, real Slurm. */
final class SlurmSandbox extends ClusterSandbox {
  /** Creates a sandbox with these extra lines in {@code slurm.conf}. */
  SlurmSandbox(String... configuration) {
    super("slurm-sandbox", configuration);
  }

  SlurmSandbox withNodes(int nodes) {
    scriptEnvironment.put("SANDBOX_NODES", Integer.toString(nodes));
    return this;
  }

  @Override
  void connect(Project project) throws IOException {
    Programs.require("slurmctld", "slurmd", "munged", "sbatch");
    super.connect(project);
    project.environment.put("FLOW_EXECUTOR", "slurm");
  }

  /** Stops the controller, does something while it is down, and starts it again. */
  void restartController(Runnable meanwhile) throws IOException {
    ProcessHandle controller =
        ProcessHandle.of(Long.parseLong(Project.read(dir.resolve("slurmctld.pid")).strip()))
            .orElseThrow();
    controller.destroy();
    Project.eventually().until(() -> controller.info().command().isEmpty());
    try {
      meanwhile.run();
    } finally {
      ProcessBuilder start =
          new ProcessBuilder(
              "bash",
              "-c",
              "PATH=$PATH:/usr/sbin exec slurmctld -f \"$0\"",
              dir.resolve("slurm.conf").toString());
      assertThat(start.start().onExit().join().exitValue()).isZero();
    }
  }

  /** The names of the project's jobs that have not ended, one for each index. */
  static List<String> liveJobs(Project project) {
    return project
        .run("squeue", "--noheader", "--array", "--format=%j")
        .expect(0)
        .out()
        .lines()
        .toList();
  }

  /** The names of the live jobs that run calls, without the dispatcher's jobs. */
  static List<String> liveWorkerJobs(Project project) {
    return liveJobs(project).stream().filter(name -> !name.contains(".flow.dispatch.")).toList();
  }

  static List<String> runningIds(Project project) {
    return project
        .run("squeue", "--noheader", "--array", "--states=running", "--format=%i")
        .expect(0)
        .out()
        .lines()
        .toList();
  }
}
