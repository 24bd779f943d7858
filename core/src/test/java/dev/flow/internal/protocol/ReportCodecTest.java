package dev.flow.internal.protocol;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.internal.model.AttemptId;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.AttemptStart;
import dev.flow.internal.model.ResourceUsage;
import dev.flow.internal.model.ReuseScope;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Tests reading result files that are torn, garbled or still being written. */
class ReportCodecTest {
  private static final AttemptId ID = new AttemptId("task", 3, 1);
  private static final Report STARTED =
      new Report.Started(
          ID, new AttemptStart("local-1-1", "host", Instant.EPOCH, Duration.ofSeconds(2), 5));
  private static final Report ENDED =
      new Report.Ended(
          ID,
          new AttemptOutcome.Succeeded(
              new Digest(1, 2), Value.ofJson("[1,2]"), ReuseScope.ANYWHERE, true, Instant.EPOCH),
          Optional.of(9L),
          Optional.of(new ResourceUsage(Duration.ofMillis(30), Duration.ofMillis(20), 1 << 26)));

  @TempDir Path dir;
  private final byte[] first = encode(STARTED);
  private final byte[] both = encode(STARTED, ENDED);

  @Test
  void aTailTornAtAnyByteIsIgnored() throws IOException {
    for (int length = first.length; length < both.length; length++) {
      assertThat(read(Arrays.copyOf(both, length))).containsExactly(STARTED);
    }
    assertThat(read(both)).containsExactly(STARTED, ENDED);
  }

  @Test
  void aRecordWithAnyByteGarbledIsIgnored() throws IOException {
    for (int position = first.length; position < both.length; position++) {
      byte[] garbled = both.clone();
      garbled[position] ^= 0x40;
      assertThat(read(garbled)).containsExactly(STARTED);
    }
  }

  @Test
  void zerosThatACrashLeftAreNoRecord() throws IOException {
    assertThat(read(Arrays.copyOf(both, both.length + 4096))).containsExactly(STARTED, ENDED);
  }

  @Test
  void readingGoesOnWhereItStoppedOnceTheRestArrives() throws IOException {
    List<Report> reports = new ArrayList<>();
    Path file = Files.write(dir.resolve("results"), Arrays.copyOf(both, both.length - 1));
    long offset = ReportCodec.readFile(file, 0, reports::add);
    ReportCodec.readFile(Files.write(file, both), offset, reports::add);
    assertThat(reports).containsExactly(STARTED, ENDED);
  }

  private List<Report> read(byte[] bytes) throws IOException {
    List<Report> reports = new ArrayList<>();
    ReportCodec.readFile(Files.write(dir.resolve("results"), bytes), 0, reports::add);
    return reports;
  }

  private static byte[] encode(Report... reports) {
    FrameWriter frames = new FrameWriter();
    for (Report report : reports) {
      ReportCodec.encode(report, frames);
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try {
      frames.moveTo(bytes);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return bytes.toByteArray();
  }
}
