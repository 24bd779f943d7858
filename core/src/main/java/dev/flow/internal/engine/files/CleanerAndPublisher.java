package dev.flow.internal.engine.files;

import dev.flow.internal.files.FreeableFiles;
import dev.flow.internal.files.publish.PublishTarget;
import dev.flow.internal.files.publish.Publisher;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.LongConsumer;

/**
 * What a run does to files on disk. Only file jobs call these.
 *
 * @param cleaner empty if the run frees nothing
 */
public record CleanerAndPublisher(
    Optional<Consumer<List<FreeableFiles>>> cleaner, FilePublisher publisher) {

  /** Puts one file into the results folder. */
  @FunctionalInterface
  public interface FilePublisher {
    Publisher.Outcome publish(PublishTarget target, boolean isSourceFreed, LongConsumer progress);
  }
}
