package dev.flow.internal.worker;

import dev.flow.FlowException;
import dev.flow.internal.files.DiskFileStamper;
import dev.flow.internal.files.FileDigestCache;
import dev.flow.internal.protocol.WorkerConfig;
import dev.flow.internal.settings.ValueLimits;
import dev.flow.internal.software.SoftwareRecordWriter;
import dev.flow.internal.store.folder.RunFolder;
import dev.flow.internal.value.Value;
import dev.flow.internal.value.ValueWriter;
import dev.flow.internal.worker.children.CalleeResolver;
import dev.flow.internal.worker.gang.RankPosition;
import dev.flow.spi.ValueType;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The configuration and services that all attempts in one worker share. */
public record WorkerContext(
    WorkerConfig config,
    RankPosition rankPosition,
    AttemptReporter reporter,
    ReplyChannel replyChannel,
    CalleeResolver callees,
    OnceValues onceValues,
    PreemptionMonitor preemption,
    DiskFileStamper stamper,
    ValueWriter writer,
    SoftwareRecordWriter programs) {
  WorkerContext(
      WorkerConfig config,
      RankPosition rankPosition,
      AttemptReporter reporter,
      ReplyChannel replyChannel,
      CalleeResolver callees) {
    this(
        config,
        rankPosition,
        reporter,
        replyChannel,
        callees,
        new OnceValues(),
        new PreemptionMonitor(),
        new DiskFileStamper(config.files(), FileDigestCache.inMemory()),
        new ValueWriter(config.limits().valueSize().bytes(), config.limits().valueDepth()),
        new SoftwareRecordWriter(config.folder(), config.files().workingDir()));
  }

  /** Thrown when a value exceeds the run's limit on size or depth. */
  static final class ValueLimitException extends FlowException {
    private static final long serialVersionUID = 1;

    private ValueLimitException(String message) {
      super(message);
    }
  }

  public RunFolder folder() {
    return config.folder();
  }

  /**
   * Serializes an object within the run's value limits.
   *
   * @param type the type that generated code declares for the object
   * @param description describes the object in the error message
   */
  @SuppressWarnings("unchecked")
  public Value serialize(ValueType<?> type, @Nullable Object value, Supplier<String> description) {
    try {
      return writer.write((ValueType<Object>) type, value);
    } catch (ValueWriter.LimitExceededException e) {
      ValueLimits limits = config.limits();
      throw new ValueLimitException(
          e.isTooDeep()
              ? limits.tooDeepMessage(description.get())
              : limits.tooLargeMessage(description.get()));
    }
  }
}
