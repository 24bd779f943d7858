package dev.flow.internal.files.publish;

import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.Memory;
import dev.flow.internal.settings.PublishSettings;
import dev.flow.internal.value.FileRef;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueTransforms;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** A folder with a work folder and a publish folder in it. */
record PublishFixture(Path root) {
  static final Memory DIGEST_LIMIT = Memory.parse("1M");

  Path work() {
    return root.resolve(".flow/w-1/work/task");
  }

  Path results() {
    return root.resolve("results");
  }

  Publisher publisher(String run) {
    return publisher(run, "w", PublishSettings.Mode.COPY);
  }

  Publisher publisher(String run, String workflow, PublishSettings.Mode mode) {
    return new Publisher(results(), root, mode, new RunId(run), workflow, DIGEST_LIMIT);
  }

  Path write(String name, String text) throws IOException {
    Files.createDirectories(work().resolve(name).getParent());
    return Files.writeString(work().resolve(name), text);
  }

  /** A target whose source is stamped as a worker would stamp it. */
  PublishTarget target(String name, String path) {
    Value stamped =
        new DiskFileStamper(
                new DiskFileStamper.Rules(root, root, DIGEST_LIMIT, List.of()),
                FileDigestCache.inMemory())
            .stampResult(FileRef.unstamped(work().resolve(name).normalize().toString()).toValue());
    return new PublishTarget(ValueTransforms.files(stamped).get(0), Path.of(path));
  }

  static Publisher.Outcome publish(Publisher publisher, PublishTarget target, String sourceId) {
    return publisher.publish(target, sourceId, false, () -> true, bytes -> {});
  }

  /** All files and links in the publish folder, apart from the journals. */
  List<String> files() throws IOException {
    try (Stream<Path> all = Files.walk(results())) {
      return all.filter(path -> Files.isSymbolicLink(path) || !Files.isDirectory(path))
          .map(path -> results().relativize(path).toString())
          .filter(name -> !name.endsWith(".journal"))
          .sorted()
          .toList();
    }
  }
}
