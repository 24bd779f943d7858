package dev.flow.cli;

import java.util.List;
import java.util.stream.IntStream;

/** Runs the gang tests on the local executor. */
class LocalGangIT extends GangContract {
  @Override
  List<String> expectedRankPlacements() {
    return IntStream.range(0, 6).mapToObj(rank -> rank + "/6 0 here").toList();
  }
}
