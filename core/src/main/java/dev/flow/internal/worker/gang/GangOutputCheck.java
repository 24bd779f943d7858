package dev.flow.internal.worker.gang;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.flow.internal.store.FileOperations;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.worker.DeclaredOutputCheck;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Checks the paths of {@code ctx.output} in a gang. One rank may name an output that another writes
 * later. So each rank lists the outputs that are missing when it returns, and the leader looks for
 * them again when all ranks have returned.
 */
public final class GangOutputCheck {
  // The only character that a path cannot hold.
  private static final String SEPARATOR = "\0";
  private static final long POLL_INTERVAL_MILLIS = 500;

  private GangOutputCheck() {}

  /** Lists the outputs that a rank has not found. */
  public static void leaveToLeader(RunFolder run, RankPosition position, List<Path> missing) {
    byte[] text = missing.stream().map(Path::toString).collect(joining(SEPARATOR)).getBytes(UTF_8);
    FileOperations.writeAtomically(
        GangFolder.of(run, position.gang().orElseThrow()).missingOutputsFile(position.rank()),
        out -> out.write(text));
  }

  /**
   * The listed outputs that are still missing.
   *
   * @param grace how long a file that another node wrote may take to appear
   */
  static List<Path> stillMissing(GangFolder folder, int ranks, Duration grace)
      throws IOException, InterruptedException {
    Set<Path> listed = new LinkedHashSet<>();
    for (int rank = 0; rank < ranks; rank++) {
      listed.addAll(read(folder.missingOutputsFile(rank)));
    }
    long start = System.nanoTime();
    List<Path> missing = DeclaredOutputCheck.among(listed);
    while (!missing.isEmpty() && System.nanoTime() - start < grace.toNanos()) {
      Thread.sleep(POLL_INTERVAL_MILLIS);
      missing = DeclaredOutputCheck.among(missing);
    }
    return missing;
  }

  private static List<Path> read(Path file) throws IOException {
    try {
      return Stream.of(Files.readString(file).split(SEPARATOR, -1)).map(Path::of).toList();
    } catch (NoSuchFileException rankFoundAll) {
      return List.of();
    }
  }
}
