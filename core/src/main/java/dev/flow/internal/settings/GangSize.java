package dev.flow.internal.settings;

/**
 * The size of a gang, whose ranks run one call together. The scheduler chooses a number of nodes
 * within the range, and each node runs {@code perNode} ranks.
 */
public record GangSize(int fewestNodes, int mostNodes, int perNode) {
  static final int MAX_COUNT = 10_000;

  static GangSize parseNodes(String text) {
    int dots = text.indexOf("..");
    int minNodes = SettingKey.parseCount(dots < 0 ? text : text.substring(0, dots), 1, MAX_COUNT);
    return new GangSize(
        minNodes,
        dots < 0 ? minNodes : SettingKey.parseCount(text.substring(dots + 2), minNodes, MAX_COUNT),
        1);
  }

  GangSize withPerNode(int ranks) {
    return new GangSize(fewestNodes, mostNodes, ranks);
  }

  /** The number of ranks in a local run, where one machine stands in for the minimum node count. */
  public int localRanks() {
    return fewestNodes * perNode;
  }
}
