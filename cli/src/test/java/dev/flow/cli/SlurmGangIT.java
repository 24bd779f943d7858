package dev.flow.cli;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Runs the gang tests on a real Slurm with three nodes. */
@Slow
class SlurmGangIT extends GangContract {
  @RegisterExtension static final SlurmSandbox SLURM = new SlurmSandbox().withNodes(3);

  @BeforeEach
  void useSlurm() throws IOException {
    SLURM.connect(project);
  }

  @Override
  List<String> expectedRankPlacements() {
    return List.of(
        "0/2 0 node1", "1/2 0 node1", "0/2 1 node2", "1/2 1 node2", "0/2 2 node3", "1/2 2 node3");
  }
}
