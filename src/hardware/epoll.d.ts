declare module 'epoll' {
  class Epoll {
    static readonly EPOLLIN: number;
    constructor(onEvent: (error: Error | null, fd: number, events: number) => void);
    add(fd: number, events: number): this;
    close(): void;
  }
  const addon: { Epoll: typeof Epoll };
  export default addon;
}
