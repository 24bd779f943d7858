package dev.flow.internal.cli.command;

import dev.flow.FlowException;
import dev.flow.internal.cli.CommandContext;
import dev.flow.internal.cli.ExitStatus;
import dev.flow.internal.cli.view.QuestionPrompt;
import dev.flow.internal.cli.view.RunQuestion;
import dev.flow.run.Run;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "answer",
    description =
        "Answer a question that a task has asked. With no flag, Flow asks on the terminal.")
final class AnswerCommand extends SubcommandBase {
  @Parameters(index = "0", paramLabel = "RUN", description = RUN_DESCRIPTION)
  String reference = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "QUESTION",
      description = "Its id in flow status, or a start of it. Needed if several are open.")
  String id = "";

  @Option(
      names = "--value",
      paramLabel = "ANSWER",
      description = "Such as yes, 42, x=1,y=2 or JSON.")
  @Nullable String value;

  @Option(names = "--dismiss", description = "Decline to answer. The task gets a cancelled call.")
  boolean dismiss;

  AnswerCommand(CommandContext context) {
    super(context);
  }

  @Override
  public Integer call() {
    if (value != null && dismiss) {
      throw new FlowException("--value and --dismiss contradict each other. Give one of them.");
    }
    Run run = settings.openCatalog().find(reference);
    List<RunQuestion> openQuestions =
        RunQuestion.listOpen(run).stream()
            .filter(runQuestion -> runQuestion.question().id().startsWith(id))
            .toList();
    boolean hasAnswerFlag = value != null || dismiss;
    if (openQuestions.isEmpty()) {
      throw new FlowException(
          "%s has no open question%s. See flow status %s."
              .formatted(run.id(), id.isEmpty() ? "" : " \"" + id + "\"", run.reference()));
    } else if (hasAnswerFlag && openQuestions.size() > 1) {
      throw new FlowException(
          "%d questions are open. Name the one that you mean:\n%s"
              .formatted(openQuestions.size(), RunQuestion.text(openQuestions)));
    } else if (hasAnswerFlag) {
      answerOrDismiss(openQuestions.get(0), Optional.ofNullable(value));
    } else if (terminal.isInteractive()) {
      openQuestions.forEach(this::promptForAnswer);
    } else {
      throw new FlowException(
          "there is no terminal to ask on. Give --value or --dismiss:\n"
              + RunQuestion.text(openQuestions));
    }
    return ExitStatus.SUCCESS;
  }

  /**
   * Prompts until an answer is accepted, or somebody else has answered or dismissed the question.
   */
  private void promptForAnswer(RunQuestion runQuestion) {
    while (runQuestion.isOpen()) {
      Optional<String> answer = QuestionPrompt.prompt(runQuestion, terminal);
      try {
        answerOrDismiss(runQuestion, answer);
        return;
      } catch (FlowException refused) {
        terminal.error(String.valueOf(refused.getMessage()));
      }
    }
  }

  private void answerOrDismiss(RunQuestion runQuestion, Optional<String> answer) {
    String question = runQuestion.question().id();
    answer.ifPresentOrElse(
        text -> runQuestion.run().answer(question, text),
        () -> runQuestion.run().dismiss(question));
    terminal.printMessage(
        "%s question %s.".formatted(answer.isPresent() ? "Answered" : "Dismissed", question));
  }
}
