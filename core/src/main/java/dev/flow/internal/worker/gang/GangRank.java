package dev.flow.internal.worker.gang;

import java.util.List;
import java.util.Optional;

/**
 * A worker's place among those that run the same call.
 *
 * @param gang names them as a group; empty for a worker that is on its own
 */
public record GangRank(int rank, int size, Optional<String> gang) {
  public static final GangRank ALONE = new GangRank(0, 1, Optional.empty());

  static final String RANK = "RANK";
  static final String LOCAL_RANK = "LOCAL_RANK";
  static final String CONTEXT_SIZE = "WORLD_SIZE";
  static final String MASTER_ADDR = "MASTER_ADDR";
  static final String MASTER_PORT = "MASTER_PORT";

  /** What a rank was told through its environment. */
  static GangRank in(String gang) {
    return new GangRank(
        Integer.parseInt(System.getenv(RANK)),
        Integer.parseInt(System.getenv(CONTEXT_SIZE)),
        Optional.of(gang));
  }

  /** The variables that its commands are promised. */
  public List<String> variables() {
    return gang.isEmpty()
        ? List.of()
        : List.of(RANK, LOCAL_RANK, CONTEXT_SIZE, MASTER_ADDR, MASTER_PORT);
  }
}
