package dev.flow.internal.alert;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.cli.WebhookReceiver;
import dev.flow.cli.WebhookReceiver.Answer;
import dev.flow.internal.model.EventData;
import dev.flow.internal.model.EventRecord;
import dev.flow.internal.model.RunId;
import dev.flow.internal.settings.AlertSink;
import dev.flow.internal.store.folder.ConsumerOffset;
import dev.flow.internal.store.folder.RunFolder;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Steps the delivery to a real webhook by hand, on a clock of the test's own. */
class SinkDeliveryTest {
  private static final Answer OK = new Answer(200);
  private static final Duration RETRY_FOR = Duration.ofMinutes(20);

  @RegisterExtension final WebhookReceiver receiver = new WebhookReceiver();

  // Each request as TASK@SECOND.
  private final List<String> requests = new CopyOnWriteArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private volatile long second;
  private long sequence;
  private ConsumerOffset offset;
  private UndeliveredAlerts undelivered;
  private SinkDelivery delivery;

  @BeforeEach
  void open(@TempDir Path runDir) {
    RunFolder folder = new RunFolder(runDir, new RunId("w-20261221-k3f9"));
    AlertSink sink =
        new AlertSink(
            "team",
            new AlertSink.Webhook(receiver.url()),
            AlertSink.Format.JSON,
            Set.of(AlertSink.Trigger.TASK_FAILURE));
    InstantSource clock = () -> Instant.ofEpochSecond(second);
    AlertSender sender = new AlertSender(Map.of(), runDir, clock);
    offset = ConsumerOffset.open(folder, "team").orElseThrow();
    undelivered = new UndeliveredAlerts(sink, folder, 0);
    delivery =
        new SinkDelivery(
            sink,
            offset,
            undelivered,
            new AlertDeliveryLoop.DeliveryContext(
                folder, "w", RETRY_FOR, sender, clock, warnings::add));
  }

  @AfterEach
  void close() {
    delivery.close();
  }

  @Test
  void aWebhookGetsOneAlertASecondEvenFromTheNextProcess() throws InterruptedException {
    answer(task -> OK);
    failTasks("a", "b", "c");
    deliverAll();
    assertThat(requests).containsExactly("a@0", "b@1", "c@2");
    assertThat(second).as("when the delivery lets go of the sink").isEqualTo(3);
  }

  @ParameterizedTest
  @CsvSource({"429,90,90", "503,90,90", "429,99999999999999999999,900", "429,soon,1", "408,'',1"})
  void aBusyWebhookIsLeftAloneForAsLongAsItAsks(int status, String retryAfter, int pause)
      throws InterruptedException {
    answer(task -> second == 0 ? new Answer(status, retryAfter) : OK);
    failTasks("a", "b");
    deliverAll();
    assertThat(requests).containsExactly("a@0", "a@" + pause, "b@" + (pause + 1));
  }

  @Test
  void retryAfterDoesNotProlongTheRetries() throws InterruptedException {
    answer(task -> new Answer(429, "700"));
    failTasks("a");
    deliverAll();
    assertThat(requests).containsExactly("a@0", "a@700", "a@1200");
    assertThat(warnings).last().asString().contains("gave up");
  }

  @Test
  void anInvalidAlertIsDroppedAtOnce() throws InterruptedException {
    answer(task -> task.equals("a") ? new Answer(400) : OK);
    failTasks("a", "b");
    deliverAll();
    assertThat(requests).containsExactly("a@0", "b@1");
    assertThat(warnings)
        .singleElement()
        .asString()
        .contains("dropped the task-failure alert of a: it answered with status 400");
    assertThat(offset.position()).isEqualTo(2);
  }

  @Test
  void aRefusedAlertLetsLaterOnesPassAndIsThenDropped() throws InterruptedException {
    answer(task -> task.equals("a") ? new Answer(403) : OK);
    failTasks("a", "b", "c");
    deliverUntil(2);
    assertThat(offset.position()).as("while a is set aside").isZero();
    deliverAll();
    assertThat(requests).containsExactly("a@0", "b@1", "a@2", "c@3");
    assertThat(warnings).last().asString().contains("dropped the task-failure alert of a");
    assertThat(offset.position()).isEqualTo(3);
  }

  @Test
  void aMendedAddressGetsAllAlertsInOrder() throws InterruptedException {
    answer(task -> new Answer(404));
    failTasks("a", "b");
    deliverUntil(600);
    assertThat(requests).hasSizeLessThan(20);
    assertThat(warnings).hasSize(2).allMatch(warning -> warning.contains("set aside"));
    assertThat(offset.position()).isZero();

    requests.clear();
    answer(task -> OK);
    failTasks("c");
    deliverAll();
    assertThat(requests).containsExactly("a@600", "b@601", "c@602");
    assertThat(offset.position()).isEqualTo(3);
  }

  @Test
  void anAddressThatStaysWrongCostsTheRetryPeriodOnce() throws InterruptedException {
    answer(task -> new Answer(404));
    failTasks("a", "b", "c");
    deliverAll();
    assertThat(second).isBetween(RETRY_FOR.toSeconds(), RETRY_FOR.plusSeconds(65).toSeconds());
    assertThat(warnings).filteredOn(warning -> warning.contains("gave up")).hasSize(3);
    assertThat(offset.position()).isEqualTo(3);
  }

  private void answer(Function<String, Answer> answerForTask) {
    receiver.answerWith(
        alert -> {
          String task = alert.get("task").asText();
          requests.add(task + "@" + second);
          return answerForTask.apply(task);
        });
  }

  private void failTasks(String... tasks) {
    for (String task : tasks) {
      EventData failure =
          new EventData(
              EventData.Subject.TASK,
              "failed",
              task,
              EventData.NONE,
              EventData.NONE,
              EventData.NO_DETAILS);
      undelivered.add(new EventRecord(++sequence, Instant.EPOCH, failure));
    }
  }

  private void deliverAll() throws InterruptedException {
    deliverUntil(RETRY_FOR.multipliedBy(2).toSeconds());
    assertThat(delivery.sendDueAlerts()).isFalse();
  }

  private void deliverUntil(long end) throws InterruptedException {
    while (second < end && delivery.sendDueAlerts()) {
      second = Math.incrementExact(second);
    }
  }
}
