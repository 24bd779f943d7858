package dev.flow.internal.protocol;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.CallId;
import dev.flow.internal.model.ResumeState;
import dev.flow.internal.model.ReuseConditions;
import dev.flow.internal.settings.ContainerSettings;
import dev.flow.internal.settings.Resources;
import dev.flow.internal.software.CommandSetupScripts;
import dev.flow.internal.store.RecordCodec;
import dev.flow.internal.value.FieldReader;
import dev.flow.internal.value.RecordSerializer;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a worker's input, as written by a {@link WorkerInputWriter}. */
public final class WorkerInputReader {
  private final FrameReader frames;
  private final Function<String, SharedAttemptData> setupLoader;
  private final Map<String, SharedAttemptData> setups = new HashMap<>();
  private @Nullable Resources resources;

  /** For input that holds the setups of its tasks. */
  public WorkerInputReader(InputStream in) {
    this(
        in,
        task -> {
          throw new IllegalStateException("no setup came for " + task);
        });
  }

  /** For input without task setups, which are loaded by task name through the given function. */
  WorkerInputReader(InputStream in, Function<String, SharedAttemptData> setupLoader) {
    this.frames = new FrameReader(in);
    this.setupLoader = setupLoader;
  }

  public WorkerConfig readConfig() throws IOException {
    return RecordSerializer.read(WorkerConfig.class, requireFrame().fields().value());
  }

  Reply readReply() throws IOException {
    return MessageCodec.readReply(requireFrame().fields());
  }

  SharedAttemptData readSetup() throws IOException {
    return decodeSetup(requireFrame().fields());
  }

  /**
   * Blocks until an attempt arrives, and returns all that are available. Returns an empty list at
   * the end of the input.
   */
  public List<Attempt> next() throws IOException {
    return next(
        reply -> {
          throw new IllegalStateException("a reply came among the attempts");
        });
  }

  /**
   * Like {@link #next()}, for input that also holds replies. Each reply goes to the consumer as
   * soon as it is read.
   */
  public List<Attempt> next(Consumer<Reply> replies) throws IOException {
    List<Attempt> attempts = new ArrayList<>();
    while (attempts.isEmpty() || frames.hasBufferedFrame()) {
      Optional<FrameReader.Frame> frame = frames.next();
      if (frame.isEmpty()) {
        break;
      }
      FieldReader in = frame.get().fields();
      switch (frame.get().kind()) {
        case WorkerInputWriter.SETUP -> {
          SharedAttemptData setup = decodeSetup(in);
          setups.put(setup.task(), setup);
        }
        case WorkerInputWriter.RESOURCES ->
            resources = RecordSerializer.read(Resources.class, in.value());
        case WorkerInputWriter.ATTEMPT -> attempts.add(decodeAttempt(in));
        case WorkerInputWriter.REPLY -> replies.accept(MessageCodec.readReply(in));
        default -> throw new IOException("unknown frame " + frame.get().kind());
      }
    }
    return attempts;
  }

  private FrameReader.Frame requireFrame() throws IOException {
    return frames.next().orElseThrow(() -> new EOFException("the worker's input ends too soon"));
  }

  private static SharedAttemptData decodeSetup(FieldReader in) {
    return new SharedAttemptData(
        in.text(),
        in.values(),
        in.optional(FieldReader::number).map(Duration::ofMillis),
        in.optional(FieldReader::number).map(Duration::ofMillis),
        in.optional(FieldReader::value)
            .map(json -> RecordSerializer.read(ContainerSettings.class, json)),
        in.hasMore() && in.flag(),
        in.hasMore()
            ? RecordSerializer.read(CommandSetupScripts.class, in.value())
            : CommandSetupScripts.NONE);
  }

  private Attempt decodeAttempt(FieldReader in) {
    AttemptId id = RecordCodec.readAttemptId(in);
    return new Attempt(
        id,
        in.digest(),
        setups.computeIfAbsent(id.task(), setupLoader),
        in.values(),
        requireNonNull(resources),
        in.instant(),
        in.optional(FieldReader::value),
        new CallAncestry(
            in.optional(FieldReader::digest),
            in.optional(from -> new CallId(from.text(), from.count())),
            in.count(),
            in.optional(FieldReader::value)
                .map(json -> RecordSerializer.read(ResumeState.class, json)),
            in.count()),
        in.hasMore() ? ReuseConditions.read(in) : ReuseConditions.NONE,
        in.hasMore() ? in.count() : 0,
        in.hasMore() ? in.optional(ResultToOverwrite::read) : Optional.empty(),
        in.hasMore() ? in.list(FieldReader::digest) : List.of());
  }
}
