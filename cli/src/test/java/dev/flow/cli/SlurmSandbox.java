package dev.flow.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;

/** A private, real Slurm. */
final class SlurmSandbox extends ClusterSandbox {
  private final boolean hasAccounting;

  /** Creates a sandbox with these extra lines in {@code slurm.conf}. */
  SlurmSandbox(String... configuration) {
    this(false, configuration);
  }

  private SlurmSandbox(boolean hasAccounting, String... configuration) {
    super(hasAccounting ? "slurm-accounting-sandbox" : "slurm-sandbox", configuration);
    this.hasAccounting = hasAccounting;
  }

  /** Creates a sandbox with a real accounting database, whose limits are enforced. */
  static SlurmSandbox withAccounting(String... configuration) {
    return new SlurmSandbox(true, configuration);
  }

  /** Adds a cluster that shares the accounting database, and is reached with {@code -M}. */
  SlurmSandbox withSecondCluster(String name) {
    scriptEnvironment.put("SANDBOX_SECOND_CLUSTER", name);
    return this;
  }

  SlurmSandbox withNodes(int nodes) {
    scriptEnvironment.put("SANDBOX_NODES", Integer.toString(nodes));
    return this;
  }

  @Override
  void connect(Project project) throws IOException {
    Programs.require("slurmctld", "slurmd", "munged", "sbatch");
    if (hasAccounting) {
      Programs.require("slurmdbd", "mariadbd");
    }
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
