package dev.flow.internal.worker;

import static java.util.Objects.requireNonNull;

import dev.flow.internal.settings.Resources;
import dev.flow.internal.store.AttemptId;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Documents;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads what an {@link OrderWriter} wrote. */
public final class OrderReader {
  private final InputStream in;
  private final Assignment assignment;
  private final Map<String, TaskSetup> setups = new HashMap<>();
  private @Nullable Resources resources;

  public OrderReader(InputStream in) throws IOException {
    this.in = in;
    Frames.Reader first =
        Frames.read(in).orElseThrow(() -> new EOFException("there are no orders"));
    this.assignment = Documents.read(Assignment.class, first.value());
  }

  public Assignment assignment() {
    return assignment;
  }

  /** The next attempt; empty at the end. */
  public Optional<Attempt> next() throws IOException {
    for (Optional<Frames.Reader> next = Frames.read(in); next.isPresent(); next = Frames.read(in)) {
      Frames.Reader frame = next.get();
      switch (frame.kind()) {
        case OrderWriter.SETUP -> {
          TaskSetup setup = new TaskSetup(frame.text(), frame.values());
          setups.put(setup.task(), setup);
        }
        case OrderWriter.RESOURCES -> resources = Documents.read(Resources.class, frame.value());
        case OrderWriter.ATTEMPT -> {
          return Optional.of(attempt(frame));
        }
        default -> throw new IOException("unknown order " + frame.kind());
      }
    }
    return Optional.empty();
  }

  private Attempt attempt(Frames.Reader frame) {
    AttemptId id = frame.id();
    return new Attempt(
        id,
        Digest.fromBytes(frame.bytes()),
        requireNonNull(setups.get(id.task())),
        frame.values(),
        requireNonNull(resources),
        frame.optional(frame::number).map(Duration::ofMillis),
        frame.optional(frame::value));
  }
}
