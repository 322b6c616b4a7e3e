"""A Whisper model's tokens. Its text comes first, then the tokens that steer it, and last those for times."""

from typing import Any

END, START, NO_TIMESTAMPS = "<|endoftext|>", "<|startoftranscript|>", "<|notimestamps|>"
TRANSCRIBE, _TRANSLATE = "<|transcribe|>", "<|translate|>"
_TIMESTAMPS = [f"<|{0.02 * step:.2f}|>" for step in range(1501)]  # older tokenizers do not list them
_ENGLISH_TEXT_TOKENS = 50256  # GPT-2's, which the models that know only English have


class Vocabulary:
    """The tokens of a tokenizer.json. A `ValueError` says why they cannot be those of weights for `count` tokens."""

    def __init__(self, tokenizer: dict[str, Any], count: int) -> None:
        added = {token["content"]: token["id"] for token in tokenizer["added_tokens"]}
        self.numbers: dict[str, int] = tokenizer["model"]["vocab"] | added
        self.tokens = sorted(self.numbers, key=self.numbers.__getitem__)
        if sorted(self.numbers.values()) != list(range(len(self.tokens))):
            raise ValueError("tokenizer.json does not number its tokens one by one")
        if len(self.tokens) < count and _TIMESTAMPS[0] not in self.numbers:
            self.tokens += _TIMESTAMPS
        if len(self.tokens) != count:
            raise ValueError(f"tokenizer.json is for {len(self.tokens)} tokens, and the weights are for {count}")
        if missing := [token for token in (END, START, TRANSCRIBE, NO_TIMESTAMPS) if token not in self.numbers]:
            raise ValueError(f"tokenizer.json lacks {', '.join(missing)}")
        between = self.tokens[self.numbers[START] + 1 : self.numbers[TRANSCRIBE]]
        self.languages = {token.strip("<|>"): self.numbers[token] for token in between if token != _TRANSLATE}
        if self.numbers[END] == _ENGLISH_TEXT_TOKENS:  # it lists the languages too, but never learned them
            self.languages = {}

    def opening(self, language: str) -> list[int]:
        """Give the tokens that ask for the words of a language."""
        return [self.numbers[START], *([self.languages[language], self.numbers[TRANSCRIBE]] if self.languages else [])]

    def is_meant_by(self, settings: dict[str, Any]) -> bool:
        """Tell whether a file of settings numbers the tokens as the tokenizer does."""
        named = {"decoder_start_token_id": START, "no_timestamps_token_id": NO_TIMESTAMPS}
        return all(settings.get(key) in (None, self.numbers[token]) for key, token in named.items())
