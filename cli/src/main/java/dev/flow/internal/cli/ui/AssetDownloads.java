package dev.flow.internal.cli.ui;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.flow.FlowException;
import dev.flow.run.CallLabels;
import dev.flow.run.CallStatus;
import dev.flow.run.Run;
import dev.flow.spi.Task;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Lists and serves the files that a run's calls have registered as assets. No other file is ever
 * served.
 */
final class AssetDownloads {
  private static final int MAX_LISTED_FILES = 1000;

  private AssetDownloads() {}

  record RegisteredFile(String task, int index, CallLabels labels, String name, Path file) {
    ObjectNode toJson() {
      return PageJsonHelpers.putCall(PageJsonHelpers.object().put("task", task), index, labels)
          .put("name", name)
          .put("path", file.toString())
          .put("bytes", isSafeToServe(file) ? file.toFile().length() : null);
    }
  }

  static ObjectNode of(Run run) {
    return of(run, RegisteredFile::toJson);
  }

  static ObjectNode of(Run run, Function<RegisteredFile, ObjectNode> serializer) {
    ObjectNode view = PageJsonHelpers.object();
    ArrayNode assets = view.putArray("assets");
    AtomicInteger total = new AtomicInteger();
    Consumer<RegisteredFile> addToList =
        asset -> {
          if (total.incrementAndGet() <= MAX_LISTED_FILES) {
            assets.add(serializer.apply(asset));
          }
        };
    for (Task task : run.graph().tasks()) {
      run.calls(task.name()).forEach(call -> of(task.name(), call).forEach(addToList));
    }
    return view.put("total", total.get());
  }

  static List<RegisteredFile> of(String task, CallStatus call) {
    return call.assets().entrySet().stream()
        .map(
            asset ->
                new RegisteredFile(
                    task, call.index(), call.labels(), asset.getKey(), asset.getValue()))
        .toList();
  }

  static Download download(CallStatus call, String name) {
    Path file = call.assets().get(name);
    if (file == null) {
      throw new FlowException("the call has no asset \"%s\".".formatted(name));
    } else if (!isSafeToServe(file)) {
      throw new FlowException(
          "%s is gone, or is no longer a plain file that you can read.".formatted(file));
    }
    return new Download(
        String.valueOf(file.getFileName()),
        out -> {
          try (InputStream in = open(file)) {
            in.transferTo(out);
          }
        });
  }

  static InputStream open(Path file) throws IOException {
    return Files.newInputStream(file, LinkOption.NOFOLLOW_LINKS);
  }

  /**
   * Whether the file is still a readable regular file with no symbolic link in its path. Assets are
   * registered by their real paths, so any link was added later.
   */
  static boolean isSafeToServe(Path file) {
    try {
      return file.toRealPath().equals(file) && Files.isRegularFile(file) && Files.isReadable(file);
    } catch (IOException gone) {
      return false;
    }
  }
}
