package dev.flow.internal.settings;

/**
 * The ranks that run one call together: so many on each of a number of nodes that the scheduler may
 * choose.
 */
public record GangSize(int fewestNodes, int mostNodes, int perNode) {
  static final int MOST = 10_000;

  static GangSize parseNodes(String text) {
    int dots = text.indexOf("..");
    int fewest = SettingKey.parseCount(dots < 0 ? text : text.substring(0, dots), 1, MOST);
    return new GangSize(
        fewest,
        dots < 0 ? fewest : SettingKey.parseCount(text.substring(dots + 2), fewest, MOST),
        1);
  }

  GangSize withPerNode(int ranks) {
    return new GangSize(fewestNodes, mostNodes, ranks);
  }

  /** How many ranks there are on one machine, where the nodes are only imagined. */
  public int localRanks() {
    return fewestNodes * perNode;
  }
}
