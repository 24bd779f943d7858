package dev.flow.cli;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import java.io.IOException;

/**
 * A private, real Grid Engine. Any local user can run jobs as root through it, so it starts only if
 * {@code FLOW_TEST_GRID_ENGINE} is 1.
 */
final class GridEngineSandbox extends ClusterSandbox {
  /** Creates a sandbox with these settings of {@code sge_conf(5)}. */
  GridEngineSandbox(String... configuration) {
    super("sge-sandbox", configuration);
  }

  @Override
  void connect(Project project) throws IOException {
    assumeTrue(
        "1".equals(System.getenv("FLOW_TEST_GRID_ENGINE")), "FLOW_TEST_GRID_ENGINE is not 1");
    assumeTrue(System.getProperty("user.name").equals("root"), "Grid Engine's daemons need root");
    Programs.require("qsub", "sge_qmaster", "sge_execd", "gcc");
    super.connect(project);
    project.environment.put("FLOW_EXECUTOR", "sge");
  }
}
