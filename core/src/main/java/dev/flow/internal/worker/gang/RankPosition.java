package dev.flow.internal.worker.gang;

import java.util.List;
import java.util.Optional;

/**
 * A worker's rank among the workers that run the same call.
 *
 * @param gang the gang's name; empty for a worker that is not in a gang
 */
public record RankPosition(int rank, int size, Optional<String> gang) {
  public static final RankPosition ALONE = new RankPosition(0, 1, Optional.empty());

  static final String RANK = "RANK";
  static final String LOCAL_RANK = "LOCAL_RANK";
  static final String WORLD_SIZE = "WORLD_SIZE";
  static final String LOCAL_WORLD_SIZE = "LOCAL_WORLD_SIZE";
  static final String GROUP_RANK = "GROUP_RANK";
  static final String MASTER_ADDR = "MASTER_ADDR";
  static final String MASTER_PORT = "MASTER_PORT";

  /** Reads the rank and the gang's size from this process's environment. */
  static RankPosition fromEnvironment(String gang) {
    return new RankPosition(
        Integer.parseInt(System.getenv(RANK)),
        Integer.parseInt(System.getenv(WORLD_SIZE)),
        Optional.of(gang));
  }

  /** The names of the environment variables that a rank's shell commands must receive. */
  public List<String> variableNames() {
    return gang.isEmpty()
        ? List.of()
        : List.of(
            RANK, LOCAL_RANK, GROUP_RANK, WORLD_SIZE, LOCAL_WORLD_SIZE, MASTER_ADDR, MASTER_PORT);
  }
}
