package dev.flow.internal.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.flow.Cause;
import dev.flow.State;
import dev.flow.internal.engine.LabelledTask.Shape;
import dev.flow.internal.label.GraphLabels;
import dev.flow.internal.model.AttemptOutcome;
import dev.flow.internal.model.CallRecord;
import dev.flow.internal.store.db.Manifest;
import dev.flow.internal.store.folder.CancelRequest;
import dev.flow.internal.value.Value;
import dev.flow.spi.Attribute.Partners;
import dev.flow.spi.Input.Delivery;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * Tests step by step that a call starts as soon as no unfinished upstream call could still belong
 * to it, and that only a failure which could be among its own members or partners skips it.
 */
class LabelDispatcherTest {
  private static final List<String> SAMPLE = List.of("sample");
  private static final List<String> OK = List.of(LabelledTask.OK);

  private static final List<String> SAMPLE_AND_OK = List.of("sample", LabelledTask.OK);

  private final Model model = new Model();
  private final Manifest manifest = SimulatedRun.emptyManifest();
  private final SimulatedRun run = new SimulatedRun(model, manifest, "run");

  @AfterEach
  void close() {
    run.close();
    manifest.close();
  }

  @Test
  void groupsJoinsAndFiltersDoNotWaitForAStranger() {
    addConsumersOf(samples("align", Shape.RECORD, List.of(), "A", "A", "B"));
    start();
    run.succeed("align:1");
    run.succeed("align:2");
    assertThat(run.outstandingCalls())
        .containsExactlyInAnyOrder("align:0", "merge:1", "pair:1", "onlyB:0", "gatherB:0");
  }

  @Test
  void aGroupByAResultsLabelDoesNotWaitForAnEarlierSample() {
    task("merge").take(Delivery.LABEL_GROUPS, checks("A", "B", "B")).groupBy(SAMPLE_AND_OK);
    start();

    run.succeed("check:2");
    assertThat(run.outstandingCalls()).containsExactly("check:0", "check:1");
    run.succeed("check:1");

    assertThat(run.outstandingCalls()).containsExactly("check:0", "merge:1");
    run.runToEnd();
    assertThat(states("merge")).containsExactly("A/true SUCCEEDED", "B/true SUCCEEDED");
  }

  @Test
  void aZippedGroupThatAFailureHasCostOneSideSkipsOnlyItsOwnCall() {
    LabelledTask first = checks("A", "B");
    LabelledTask second = samples("recheck", Shape.RECORD, OK, "A", "B");
    task("compare")
        .take(Delivery.LABEL_GROUPS, first)
        .groupBy(SAMPLE_AND_OK)
        .take(Delivery.LABEL_GROUPS, second)
        .groupBy(SAMPLE_AND_OK);
    start();

    run.fail("check:0", Cause.EXCEPTION);
    run.runToEnd();

    assertThat(states("compare")).containsExactly("B/true SUCCEEDED", "A/true SKIPPED");
  }

  @Test
  void callsThatWaitForTheirOwnSampleDoNotKeepLaterSamplesOut() {
    run.maxActiveCalls = 3;
    LabelledTask normal = samples("normal", Shape.RECORD, List.of(), "A", "B");
    samples("pair", Shape.RECORD, List.of(), "A", "A", "A", "A", "B")
        .take(Delivery.JOINED, normal)
        .joinBy(SAMPLE, SAMPLE, Partners.ONE);
    start();

    run.succeed("normal:1");

    assertThat(run.outstandingCalls()).containsExactly("normal:0", "pair:4");
  }

  @Test
  void theListsOfOneSampleDoNotWaitForAStrangersList() {
    LabelledTask split = samples("split", Shape.RECORDS, List.of(), "A", "B");
    task("merge").take(Delivery.LABEL_GROUPS, split).groupBy(SAMPLE);
    start();
    run.succeed("split:1");
    assertThat(run.outstandingCalls()).containsExactly("split:0", "merge:1");
  }

  @Test
  void aMissingOrDoubledPartnerIsReportedBeforeAnyUpstreamCallEnds() {
    LabelledTask normal = samples("normal", Shape.RECORD, List.of(), "A", "B", "B");
    samples("pair", Shape.RECORD, List.of(), "A", "B", "C")
        .take(Delivery.JOINED, normal)
        .joinBy(SAMPLE, SAMPLE, Partners.ONE);
    start();
    assertThat(run.outstandingCalls()).containsExactly("normal:0", "normal:1", "normal:2");
    assertThat(calls("pair"))
        .extracting(call -> ((AttemptOutcome.Failed) call.outcome()).message())
        .satisfiesExactly(
            message -> assertThat(message).contains("more than one partner", "sample=B"),
            message -> assertThat(message).contains("no partner", "sample=C"));
  }

  @Test
  void aFailureSkipsOnlyWhatItCouldBelongTo() {
    addConsumersOf(samples("align", Shape.RECORD, List.of(), "A", "A", "B"));
    start();
    run.fail("align:0", Cause.EXCEPTION);
    run.runToEnd();
    assertOnlySampleAWasSkipped();
  }

  @Test
  void aCallThatFailsToReturnAListSkipsOnlyWhatItsItemsCouldBelongTo() {
    LabelledTask split = samples("split", Shape.RECORDS, List.of(), "A", "A", "B");
    addConsumersOf(task("align").take(Delivery.EACH, split));
    start();
    run.fail("split:0", Cause.EXCEPTION);
    run.runToEnd();
    assertOnlySampleAWasSkipped();
  }

  @Test
  void aLostListSparesTheGroupsThatAnEarlierResultsLabelRulesOut() {
    LabelledTask split =
        task("split", Shape.RECORDS, List.of()).take(Delivery.EACH, checks("A", "bad"));
    task("merge").take(Delivery.LABEL_GROUPS, split).groupBy(OK);
    start();
    run.succeed("check:1");
    run.fail("split:1", Cause.EXCEPTION);
    run.runToEnd();
    assertThat(states("merge")).containsExactly("true SUCCEEDED");
  }

  @Test
  void aGroupThatWentOnWithoutALostListIsAPartnerLikeAnyOther() {
    LabelledTask split = samples("split", Shape.RECORDS, List.of(), "A", "A");
    split.node.minSuccess = 0.5;
    LabelledTask merge =
        task("merge")
            .take(Delivery.LABEL_GROUPS, task("align").take(Delivery.EACH, split))
            .groupBy(SAMPLE);
    samples("pair", Shape.RECORD, List.of(), "A")
        .take(Delivery.JOINED, merge)
        .joinBy(SAMPLE, SAMPLE, Partners.ONE);
    start();
    run.fail("split:0", Cause.EXCEPTION);
    run.runToEnd();
    assertThat(states("pair")).containsExactly("A SUCCEEDED");
  }

  @Test
  void aCallThatIsRejectedAtOnceSkipsOnlyTheGroupThatItsLaterLabelNames() {
    LabelledTask normal = samples("normal", Shape.RECORD, List.of(), "A");
    LabelledTask pair =
        task("pair")
            .take(Delivery.EACH, checks("bad", "A"))
            .take(Delivery.JOINED, normal)
            .joinBy(SAMPLE, SAMPLE, Partners.ONE);
    task("merge").take(Delivery.LABEL_GROUPS, pair).groupBy(OK);
    start();
    assertThat(states("pair")).containsExactly("bad/? FAILED");
    run.runToEnd();
    assertThat(states("merge")).containsExactly("false SKIPPED", "true SUCCEEDED");
  }

  @Test
  void zippedResultsThatDisagreeGiveTheFirstOnesLabelWhicheverEndsFirst() {
    LabelledTask first = checks("A");
    LabelledTask second = samples("recheck", Shape.RECORD, OK, "A");
    second.node.body =
        Optional.of(arguments -> Optional.of(LabelledTask.recordOf(0, OK, name -> "false")));
    task("merge")
        .take(
            Delivery.LABEL_GROUPS,
            task("both").take(Delivery.EACH, first).take(Delivery.EACH, second))
        .groupBy(OK);
    start();
    run.succeed("recheck:0");
    run.runToEnd();
    assertThat(states("merge")).containsExactly("true SKIPPED");
  }

  @Test
  void aCancelledCallThatIsThenFilteredOutSkipsNothing() {
    LabelledTask kept = task("kept").take(Delivery.EACH, checks("A", "bad")).where(LabelledTask.OK);
    task("merge").take(Delivery.LABEL_GROUPS, kept).groupBy(SAMPLE);
    start();
    cancel("kept");
    run.runToEnd();
    assertThat(states("merge")).containsExactly("A SKIPPED");
  }

  @Test
  void aTakeoverFindsTheGapsOfAnEndedTaskBeyondOneAdvanceOfItsSource() {
    int count = TaskRun.MAX_CALLS_PER_ADVANCE + 2;
    String[] names =
        IntStream.range(0, count)
            .mapToObj(index -> index == count - 1 ? "bad" : index == count - 2 ? "B" : "A")
            .toArray(String[]::new);
    LabelledTask kept = task("kept").take(Delivery.EACH, checks(names)).where(LabelledTask.OK);
    LabelledTask others = task("others").take(Delivery.EACH, kept).where("sample!=A");
    task("next").take(Delivery.EACH, others);
    start();
    run.succeed("check:" + (count - 1));
    run.succeed("check:" + (count - 2));
    run.succeed("kept:" + (count - 2));
    run.succeed("others:0");
    assertThat(run.task("others").state()).isEqualTo(State.SUCCEEDED);
    takeOver();
    run.runToEnd();
    assertThat(states("next")).containsExactly("B/true SUCCEEDED");
  }

  @Test
  void underRunOnlyATakeoverFindsTheGapsThatAnEndedTaskRestsOn() {
    LabelledTask kept = task("kept").take(Delivery.EACH, checks("A", "bad")).where(LabelledTask.OK);
    LabelledTask others = task("others").take(Delivery.EACH, kept).where("sample!=A");
    LabelledTask slow = samples("slow", Shape.RECORD, List.of(), "A");
    task("next")
        .take(Delivery.EACH, slow)
        .take(Delivery.LIST, others)
        .where("sample=bad")
        .take(Delivery.JOINED, kept)
        .joinBy(SAMPLE, SAMPLE, Partners.ONE);
    run.settings.put("run.only", "next");
    start();
    run.succeed("check:1");
    assertThat(run.task("others").state()).isEqualTo(State.SUCCEEDED);

    takeOver();
    run.runToEnd();

    assertThat(states("next")).containsExactly("A SUCCEEDED");
  }

  @Test
  void aTaskThatIsCancelledRightAfterATakeoverKeepsItsCalls() {
    LabelledTask normal = samples("normal", Shape.RECORD, List.of(), "A");
    task("pair")
        .take(Delivery.EACH, samples("tumour", Shape.RECORD, List.of(), "A", "B"))
        .take(Delivery.JOINED, normal)
        .joinBy(SAMPLE, SAMPLE, Partners.ONE);
    start();
    takeOver();
    cancel("tumour");
    run.runToEnd();
    assertThat(states("pair")).containsExactly("A SKIPPED", "B FAILED");
  }

  @Test
  void aTaskThatIsCancelledBeforeItIsFoundOffSkipsWhatNeedsIt() {
    LabelledTask off = samples("align", Shape.RECORD, List.of(), "A").flag(false).when(true);
    task("gather")
        .take(Delivery.LIST, task("sort").take(Delivery.EACH, off))
        .where("sample=A")
        .optional();
    run.submitOrRetry(List.of());
    cancel("sort");
    assertThat(run.task("gather").state()).isEqualTo(State.SKIPPED);
    assertThat(run.task("gather").off()).isEmpty();
  }

  @Test
  void anOptionalGroupBesideARequiredParameterMustNameALabelToo() {
    LabelledTask align = samples("align", Shape.RECORD, List.of(), "A");
    task("merge")
        .take(Delivery.EACH, align)
        .take(Delivery.LABEL_GROUPS, align)
        .groupBy(List.of("smaple"))
        .optional();
    assertThat(new GraphLabels(model.graph()).mistakes())
        .singleElement()
        .satisfies(
            mistake -> assertThat(mistake.error()).hasMessageContaining("no label \"smaple\""));
  }

  private void addConsumersOf(LabelledTask align) {
    task("merge").take(Delivery.LABEL_GROUPS, align).groupBy(SAMPLE);
    samples("pair", Shape.RECORD, List.of(), "A", "B")
        .take(Delivery.JOINED, align)
        .joinBy(SAMPLE, SAMPLE, Partners.LIST);
    task("onlyB").take(Delivery.EACH, align).where("sample=B");
    task("gatherB").take(Delivery.LIST, align).where("sample=B");
  }

  private void assertOnlySampleAWasSkipped() {
    assertThat(states("merge")).containsExactly("A SKIPPED", "B SUCCEEDED");
    assertThat(states("pair")).containsExactly("A SKIPPED", "B SUCCEEDED");
    assertThat(run.task("onlyB").state()).isEqualTo(State.SUCCEEDED);
    assertThat(run.task("gatherB").state()).isEqualTo(State.SUCCEEDED);
  }

  /** A task whose results supply the label ok, which is false only for the sample "bad". */
  private LabelledTask checks(String... names) {
    return samples("check", Shape.RECORD, OK, names);
  }

  private LabelledTask samples(String name, Shape shape, List<String> fields, String... names) {
    return task(name, shape, fields)
        .each(
            SAMPLE,
            IntStream.range(0, names.length)
                .mapToObj(row -> LabelledTask.recordOf(row, SAMPLE, label -> names[row]))
                .toList());
  }

  private LabelledTask task(String name) {
    return task(name, Shape.RECORD, List.of());
  }

  private LabelledTask task(String name, Shape shape, List<String> fields) {
    LabelledTask task = new LabelledTask(model, name, shape, fields);
    task.node.body =
        Optional.of(
            arguments -> {
              Value record =
                  LabelledTask.recordOf(
                      arguments.hashCode(),
                      fields,
                      label -> Boolean.toString(!arguments.toString().contains("bad")));
              return Optional.of(task.returnsList() ? Value.listOf(List.of(record)) : record);
            });
    return task;
  }

  private void start() {
    run.submitOrRetry(List.of());
    run.advanceUntilIdle();
  }

  private void takeOver() {
    commit();
    run.outstandingAttempts.clear();
    run.takeOver(List.of());
  }

  private void commit() {
    run.dispatcher.saveProgress();
    run.database.commit(run.now);
  }

  private void cancel(String task) {
    run.dispatcher.cancel(new CancelRequest(Optional.of(task), Optional.empty()));
    run.advanceUntilIdle();
  }

  private List<CallRecord> calls(String task) {
    commit();
    List<CallRecord> calls = new ArrayList<>();
    run.database.reader().forEachCall(task, calls::add);
    return calls;
  }

  /** The labels and the state of each call that has ended. */
  private List<String> states(String task) {
    return calls(task).stream()
        .map(
            call ->
                run.database.labelsOf(task, call.index()).title().orElse("")
                    + " "
                    + call.outcome().state())
        .toList();
  }
}
