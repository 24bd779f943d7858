package dev.flow.internal.dispatch;

import dev.flow.internal.cache.AfterTasks;
import dev.flow.internal.cache.CallKeys;
import dev.flow.internal.cache.Lookup;
import dev.flow.internal.cache.ManifestBusyException;
import dev.flow.internal.cache.TaskCache;
import dev.flow.internal.graph.Relatives;
import dev.flow.internal.graph.Tasks;
import dev.flow.internal.settings.ExecutorKind;
import dev.flow.internal.settings.Keys;
import dev.flow.internal.settings.Settings;
import dev.flow.internal.settings.TaskOptions;
import dev.flow.internal.store.AttemptHistory;
import dev.flow.internal.store.CallId;
import dev.flow.internal.store.CallRecord;
import dev.flow.internal.store.Course;
import dev.flow.internal.store.Ending;
import dev.flow.internal.store.Found;
import dev.flow.internal.store.Outcome;
import dev.flow.internal.store.Reuse;
import dev.flow.internal.store.Standing;
import dev.flow.internal.store.Wanted;
import dev.flow.internal.text.DebugLog;
import dev.flow.internal.value.Digest;
import dev.flow.internal.value.Value;
import dev.flow.internal.worker.Report;
import dev.flow.spi.Task;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.IntSummaryStatistics;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Decides of one task's calls whether something that is known already stands for them. */
final class Admission {

  private final Task task;
  private final Surroundings world;
  private final Tally tally;
  private final Inheritance inheritance;
  private final Listener listener;
  private final CallKeys keys;
  private final TaskCache cache;
  private final Map<Map<String, String>, LiveCall.Manner> manners = new HashMap<>();
  private final LiveCall.Manner usual;
  private final OverwrittenArguments overwritten;
  private final boolean hasEarlierAttempts;
  private final BitSet placed = new BitSet();

  /** Is told what was decided about each call. */
  interface Listener {
    /**
     * The call needs attempts.
     *
     * @param unheard how its last attempt ended, if no dispatcher has processed that report
     */
    void onMiss(LiveCall call, Optional<Report.Ended> unheard);

    /** The call has ended without a further attempt. */
    void onEnded(CallRecord call);

    /** An attempt made this request while no dispatcher was listening. */
    void onReplayed(Report.Asked request);
  }

  Admission(
      Task task,
      AfterTasks after,
      Map<String, Value> shared,
      Surroundings world,
      Tally tally,
      Inheritance inheritance,
      Listener listener) {
    this.task = task;
    this.world = world;
    this.tally = tally;
    this.inheritance = inheritance;
    this.listener = listener;
    this.usual = mannerOf(Map.of());
    this.keys = new CallKeys(world.plan().graph(), task, software(), after, shared);
    this.cache = new TaskCache(task, keys, world.plan().policy(), world.sources());
    this.overwritten =
        new OverwrittenArguments(world.returnedFiles(), List.copyOf(shared.values()));
    this.hasEarlierAttempts = task.isArray() && world.ledger().hasEarlierAttempts(task.name());
    world.ledger().save(task.name(), keys.basis());
  }

  TaskOptions options() {
    return usual.retries().options();
  }

  Set<ExecutorKind> executors() {
    return manners.values().stream().map(LiveCall.Manner::executor).collect(Collectors.toSet());
  }

  /** Takes many at once, because asking the manifest costs. See {@link TaskRun#admit}. */
  int admit(List<LiveCalls.Ready> ready) {
    List<Digest> readyKeys = new ArrayList<>(ready.size());
    ready.forEach(call -> readyKeys.add(keyOf(call)));
    IntSummaryStatistics indices =
        ready.stream().mapToInt(LiveCalls.Ready::index).summaryStatistics();
    int admitted = 0;
    try {
      Found fetched = cache.fetch(new Wanted(readyKeys, indices.getMin(), indices.getMax()));
      for (; admitted < ready.size(); admitted++) {
        admit(ready.get(admitted), readyKeys.get(admitted), fetched);
      }
    } catch (ManifestBusyException e) {
      // Nothing has been decided about the call that met it.
    }
    return admitted;
  }

  /** Looks again for a call, after a result has been kept for it. */
  Optional<Ending.Succeeded> lookAgain(LiveCall call) {
    return find(call.ready, call.key, Found.NOTHING) instanceof Lookup.Hit hit
        ? Optional.of(hit.result())
        : Optional.empty();
  }

  /**
   * Offers a result to other runs if it may be reused, and returns it as the call is to end with
   * it.
   */
  Ending.Succeeded publish(LiveCalls.Ready call, Ending.Succeeded success) {
    if (overwritten.firstIn(call.fanned()).isPresent()) {
      return success.withReuse(Reuse.NEVER);
    } else if (call.isCached()) {
      cache.publish(call.index(), success);
    }
    return success;
  }

  private void admit(LiveCalls.Ready ready, Digest key, Found fetched) {
    int index = ready.index();
    Optional<Inheritance.Unheard> unheard = inheritance.unheard(index);
    if (unheard.isPresent()
        && unheard.get().ended().ending() instanceof Ending.Succeeded success
        && success.executed()
        && ready.isAnsweredBy(success, key)
        && !success.conditions().contradict(keys.conditionsOf(ready.fanned()))) {
      inheritance.forget(unheard.get());
      place(ready, key);
      replay(unheard.get());
      end(
          ready,
          Optional.of(cache.reasonFor(index, ready.fanned())),
          unheard.get().ended().id().number(),
          publish(ready, success));
      return;
    }
    Lookup lookup = find(ready, key, fetched);
    unheard.ifPresent(inheritance::forget);
    Optional<Integer> earlierIndex = place(ready, key);
    int attempts = world.ledger().lastAttempt(task.name(), index);
    if (lookup instanceof Lookup.Hit hit) {
      if (DebugLog.IS_ON) {
        DebugLog.log("%s[%d]: cache hit, key %s", task.name(), index, key);
      }
      if (hit.result().executed() || hit.isCompleted()) {
        publish(ready, hit.result());
      }
      end(ready, Optional.empty(), attempts, hit.result());
    } else if (world.plan().policy().held().contains(task.name())) {
      end(
          ready,
          Optional.empty(),
          attempts,
          earlierIndex.flatMap(this::earlierFailure).orElse(Outcome.Stopped.CANCELLED));
    } else if (lookup instanceof Lookup.Miss miss) {
      open(ready, key, miss, attempts, unheard);
    }
  }

  /** Makes a live call of one that needs attempts. */
  private void open(
      LiveCalls.Ready ready,
      Digest key,
      Lookup.Miss miss,
      int attempts,
      Optional<Inheritance.Unheard> unheard) {
    Lookup.Miss why =
        ready.isCached() || !task.caching().shared()
            ? miss
            : new Lookup.Miss("called uncached", miss.candidate());
    if (DebugLog.IS_ON) {
      DebugLog.log(
          "%s[%d]: cache miss, key %s: %s",
          task.name(),
          ready.index(),
          key,
          miss.candidate().isPresent()
              ? "its verify method has to confirm the result"
              : why.reason());
    }
    LiveCall.Manner manner =
        ready.demand().isEmpty() ? usual : mannerOf(ready.demand().get().options());
    Standing standing =
        inheritance.takeStanding(ready.index()).orElseGet(() -> firstStanding(manner, attempts));
    if (miss.candidate().isEmpty()) {
      tally.addReason(why.reason());
    }
    LiveCall call =
        new LiveCall(
            ready, key, keys.conditionsOf(ready.fanned()), why, manner, standing, attempts);
    if (hasEarlierAttempts) {
      call.numberOffset =
          world.ledger().continueAfter(new CallId(task.name(), ready.index()), attempts);
    }
    Optional<Inheritance.Unheard> last =
        unheard.filter(news -> news.ended().id().number() > attempts && news.appliesTo(key));
    last.ifPresent(this::replay);
    listener.onMiss(call, last.map(Inheritance.Unheard::ended));
  }

  /**
   * Gives a call the attempts that it had before a retry, and returns the index that it had then.
   */
  private Optional<Integer> place(LiveCalls.Ready call, Digest key) {
    if (!hasEarlierAttempts) {
      return task.isArray() ? Optional.empty() : Optional.of(call.index());
    }
    placed.set(call.index());
    return world
        .ledger()
        .place(
            new CallId(task.name(), call.index()),
            List.of(AttemptHistory.identityOf(CallKeys.abridge(call.fanned())), key),
            index -> placed.get(index) || tally.hasSucceeded(index));
  }

  /**
   * A round is named by its first attempt, so one that follows a retry takes nothing from an
   * earlier round.
   */
  private Standing firstStanding(LiveCall.Manner manner, int attempts) {
    return task.calling().every().isPresent()
        ? manner.first().with(Course.inRound(attempts + 1))
        : manner.first();
  }

  private void replay(Inheritance.Unheard unheard) {
    ReportRecorder.record(unheard.ended(), world.ledger());
    unheard.requests().forEach(listener::onReplayed);
  }

  /**
   * A child that is not cached has a key of its own, so that a retry gives it its own result and no
   * other's.
   */
  private Digest keyOf(LiveCalls.Ready call) {
    Digest key = keys.of(call.fanned());
    return call.isCached() && task.caching().shared() ? key : call.ownKey(key);
  }

  private Lookup find(LiveCalls.Ready call, Digest key, Found fetched) {
    Optional<String> spoiled = overwritten.firstIn(call.fanned());
    if (spoiled.isPresent()) {
      return Lookup.Miss.because("two calls returned " + spoiled.get());
    }
    Digest own = call.ownKey(key);
    boolean hasOwn =
        call.demand().isPresent() && world.ledger().kept(own, call.index()).isPresent();
    return cache.find(
        hasOwn ? own : key, call.index(), call.fanned(), call.isCached() ? fetched : Found.NOTHING);
  }

  private LiveCall.Manner mannerOf(Map<String, String> options) {
    return manners.computeIfAbsent(
        options,
        first -> {
          Settings settings = world.plan().settings();
          RetryPolicy retries =
              new RetryPolicy(
                  settings.optionsOf(Tasks.varied(task, options)),
                  task.retryOn(),
                  settings.get(Keys.LOST_RETRIES));
          return new LiveCall.Manner(retries, retries.fresh());
        });
  }

  /** Its own, and that of the tasks that it calls. */
  private Map<String, String> software() {
    Map<String, String> software = new TreeMap<>(options().software());
    if (!task.calling().callees().isEmpty()) {
      for (Task callee : new Relatives(world.plan().graph()).calledBy(Set.of(task.name()))) {
        world
            .plan()
            .settings()
            .optionsOf(callee)
            .software()
            .forEach((name, text) -> software.put(callee.name() + " " + name, text));
      }
    }
    return software;
  }

  private Optional<Outcome> earlierFailure(int index) {
    return world
        .sources()
        .history()
        .call(task.name(), index)
        .map(CallRecord::outcome)
        .filter(Ending.Failed.class::isInstance);
  }

  private void end(LiveCalls.Ready call, Optional<String> reason, int attempts, Outcome outcome) {
    listener.onEnded(
        new CallRecord(
            task.name(), call.index(), CallKeys.abridge(call.fanned()), reason, attempts, outcome));
  }
}
